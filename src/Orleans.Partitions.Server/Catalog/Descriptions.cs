using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Core.Maintenance;
using Orleans.Partitions.Core.Partitioning.Schemes.Nested;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Storage.Log;
using Orleans.Partitions.Storage.Objects;

namespace Orleans.Partitions.Server.Catalog;

/// <summary>Describes a table for users. Every list is an array, so Orleans can send it.</summary>
internal static class Descriptions
{
    public static TableDescription Of(TableState state, IObjectStore store, DateTimeOffset now)
    {
        if (!state.Snapshot.IsOurs)
        {
            return OfOtherEngine(state, store);
        }

        var table = state.Manifest;
        var isSettled = Planner.IsSettled(table);
        var scheme = state.Layout.Scheme;
        return new TableDescription
        {
            Version = state.Version,
            Scheme = scheme.Text,
            Zone = state.Layout.Options.Zone,
            ThenBy = state.Layout.Options.ThenBy,
            Band = state.Layout.Band,
            Compression = state.Snapshot.Metadata.Codec,
            PlainEncodings = state.Snapshot.Metadata.PlainEncodings,
            Format = state.Snapshot.Format,
            Settings = StoredSettings.Of(state.Snapshot),
            Rows = table.Rows,
            Bytes = table.Bytes,
            DeletedRows = table.Files.Sum(file => file.DeadRows),
            PendingRows = table.PendingRows,
            PendingFiles = Paths(table.Pending, store),
            Settled = isSettled,
            UpkeepStatus = isSettled ? null : UpkeepStatus.Of(state.Upkeep(now)),
            Columns = ColumnsOf(state),
            PartitionColumns = state.Snapshot.Metadata.PartitionColumns.ToArray(),
            IsAdopted = state.Snapshot.Metadata.IsAdopted,
            Partitions = table.Partitions.Select(partition => Of(partition, table, store)).ToArray(),
            Warnings = TableWarnings.Of(table).Concat(ExpiryWarnings(state)).Concat(FormatWarnings.Of(state)).ToArray(),
            Problems = state
                .Problems()
                .Values.Distinct()
                .Order(StringComparer.Ordinal)
                .Concat(OtherWriters.Problems(state))
                .ToArray(),
            Coordinates = scheme.Coordinates,
            KeyColumns = scheme.Innermost.KeyNames.ToArray(),
            SortBy = SortOrder.Of(state.Layout) is null ? null : state.Layout.Options.SortBy?.ToArray(),
        };
    }

    private static TableDescription OfOtherEngine(TableState state, IObjectStore store) =>
        new()
        {
            Version = state.Version,
            Scheme = "none",
            Format = state.Snapshot.Metadata.Format,
            Settings = StoredSettings.Of(state.Snapshot),
            Rows = state.Manifest.Rows,
            Bytes = state.Manifest.Bytes,
            DeletedRows = state.Manifest.Files.Sum(file => file.DeadRows),
            PendingRows = state.Manifest.Rows,
            PendingFiles = Paths(state.Manifest.Pending, store),
            Columns = ColumnsOf(state),
            PartitionColumns = state.Snapshot.Metadata.PartitionColumns.ToArray(),
            FileSizes = FileSurvey.Of(state.Manifest.Pending),
        };

    private static ColumnDescription[] ColumnsOf(TableState state) =>
        [
            .. state.Schema.FieldsList.Select(field => new ColumnDescription(
                field.Name,
                field.Storage().IsVoid ? "void" : field.DataType.DeltaName()
            )),
        ];

    private static string[] ExpiryWarnings(TableState state) =>
        state.Expiry?.WarningFor(state.Layout) is { } warning ? [warning] : [];

    private static PartitionDescription Of(Partition partition, Manifest table, IObjectStore store)
    {
        var corners = table.Corners(partition.Id.Region.Cell);
        return new PartitionDescription
        {
            Index = partition.Index,
            Id = partition.Id.ToString(),
            Region = partition.Description,
            OuterRegion = table.Layout.Scheme.Nesting?.Outer.Describe(NestedCell.Parse(partition.Id.Region.Cell).Outer),
            Rows = partition.Rows,
            Bytes = partition.Bytes,
            LoadPercent = table.Rows == 0 ? 0 : 100.0 * partition.Rows / table.Rows,
            Files = Paths(partition.Files, store),
            Low = corners?.Low,
            High = corners?.High,
        };
    }

    private static string[] Paths(IEnumerable<DataFile> files, IObjectStore store) =>
        [.. files.Select(file => DataPaths.Resolve(store, file.Path))];
}
