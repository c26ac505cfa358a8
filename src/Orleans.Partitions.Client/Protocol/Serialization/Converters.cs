using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Packing;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Client.Protocol.Serialization;

/// <summary>
/// Converts types that know nothing of Orleans to and from the surrogates that are sent in their place.
/// </summary>
[RegisterConverter]
internal sealed class Converters
    : IConverter<Schema, SchemaSurrogate>,
        IConverter<Region, RegionSurrogate>,
        IConverter<PartitionId, PartitionIdSurrogate>,
        IConverter<PackedRows, PackedRowsSurrogate>,
        IConverter<DataFile, DataFileSurrogate>,
        IConverter<FileId, FileIdSurrogate>,
        IConverter<SizeBand, SizeBandSurrogate>,
        IConverter<LayoutOptions, LayoutOptionsSurrogate>
{
    public SchemaSurrogate ConvertToSurrogate(in Schema value) => new(value.ToJson());

    public Schema ConvertFromSurrogate(in SchemaSurrogate surrogate) => SchemaJson.Parse(surrogate.Json);

    public RegionSurrogate ConvertToSurrogate(in Region value) =>
        new(value.Generation, value.Cell, value is { HoldsAppends: true, IsRoot: false } ? value.ToString() : null);

    public Region ConvertFromSurrogate(in RegionSurrogate surrogate) =>
        surrogate.Group is { } group ? Region.Parse(group) : new(surrogate.Generation, surrogate.Cell);

    public PartitionIdSurrogate ConvertToSurrogate(in PartitionId value) => new(value.Region, value.Piece);

    public PartitionId ConvertFromSurrogate(in PartitionIdSurrogate surrogate) =>
        new(surrogate.Region, surrogate.Piece);

    public PackedRowsSurrogate ConvertToSurrogate(in PackedRows value) => new(value.Rows, value.ToArray());

    public PackedRows ConvertFromSurrogate(in PackedRowsSurrogate surrogate) => new(surrogate.Rows, surrogate.Bytes);

    public DataFileSurrogate ConvertToSurrogate(in DataFile value) =>
        new(
            value.Path,
            value.Region,
            value.Rows,
            value.Bytes,
            value.Order,
            value.Hash,
            value.Statistics,
            value.Extent,
            value.Added,
            value.FooterHash,
            value.SortedBy,
            ToSurrogate(value.Vector),
            ToSurrogate(value.PartitionValues),
            value.BaseRowId,
            value.DefaultRowCommitVersion,
            ToSurrogate(value.OtherTags)
        );

    public DataFile ConvertFromSurrogate(in DataFileSurrogate surrogate) =>
        new(surrogate.Path, surrogate.Region, surrogate.Rows, surrogate.Bytes)
        {
            Order = surrogate.Order,
            Hash = surrogate.Hash,
            Statistics = surrogate.Statistics,
            Extent = surrogate.Extent,
            Added = surrogate.Added,
            FooterHash = surrogate.FooterHash,
            SortedBy = surrogate.SortedBy,
            Vector = FromSurrogate(surrogate.Vector),
            PartitionValues = TextMap.Of(surrogate.PartitionValues),
            BaseRowId = surrogate.BaseRowId,
            DefaultRowCommitVersion = surrogate.DefaultRowCommitVersion,
            OtherTags = TextMap.Of(surrogate.OtherTags),
        };

    public FileIdSurrogate ConvertToSurrogate(in FileId value) => new(value.Path, ToSurrogate(value.Vector));

    public FileId ConvertFromSurrogate(in FileIdSurrogate surrogate) =>
        new(surrogate.Path, FromSurrogate(surrogate.Vector));

    public SizeBandSurrogate ConvertToSurrogate(in SizeBand value) =>
        new(value.MinBytes, value.MaxBytes, value.MinRows, value.MaxRows);

    public SizeBand ConvertFromSurrogate(in SizeBandSurrogate surrogate) =>
        new()
        {
            MinBytes = surrogate.MinBytes,
            MaxBytes = surrogate.MaxBytes,
            MinRows = surrogate.MinRows,
            MaxRows = surrogate.MaxRows,
        };

    public LayoutOptionsSurrogate ConvertToSurrogate(in LayoutOptions value) =>
        new(
            value.By,
            value.Count,
            value.Bounds?.ToArray(),
            value.Band,
            value.Box?.ToArray(),
            value.Coordinates,
            value.Sizer,
            value.TypeSizes?.ToDictionary(),
            value.Zone,
            value.ThenBy,
            value.SortBy?.ToArray()
        );

    public LayoutOptions ConvertFromSurrogate(in LayoutOptionsSurrogate surrogate) =>
        new()
        {
            By = surrogate.By,
            Count = surrogate.Count,
            Bounds = surrogate.Bounds,
            Band = surrogate.Band,
            Box = surrogate.Box,
            Coordinates = surrogate.Coordinates,
            Sizer = surrogate.Sizer,
            TypeSizes = surrogate.TypeSizes,
            Zone = surrogate.Zone,
            ThenBy = surrogate.ThenBy,
            SortBy = surrogate.SortBy,
        };

    private static Dictionary<string, string?>? ToSurrogate(TextMap map) => map.Count == 0 ? null : new(map);

    private static DeletionVectorSurrogate? ToSurrogate(DeletionVector? vector) =>
        vector is null ? null : new(vector.Storage, vector.Location, vector.Offset, vector.Bytes, vector.DeadRows);

    private static DeletionVector? FromSurrogate(DeletionVectorSurrogate? surrogate) =>
        surrogate is { } sent ? new(sent.Storage, sent.Location, sent.Offset, sent.Bytes, sent.DeadRows) : null;
}
