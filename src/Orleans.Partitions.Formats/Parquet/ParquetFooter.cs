using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Casting;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Formats.Sources;
using ParquetSharp;
using ParquetSharp.Arrow;
using Schema = Apache.Arrow.Schema;
using TimeUnit = Apache.Arrow.Types.TimeUnit;

namespace Orleans.Partitions.Formats.Parquet;

/// <summary>What a Parquet file's footer says, held with no native handle.</summary>
/// <param name="Schema">Its columns, in the Arrow types that tell what their values mean.</param>
/// <param name="Leaves">For each of those, its primitive columns.</param>
/// <param name="RowGroups">Its row groups.</param>
internal sealed record ParquetFooter(
    Schema Schema,
    IReadOnlyList<ParquetLeaf[]> Leaves,
    IReadOnlyList<RowGroupSize> RowGroups
)
{
    public long Rows { get; } = RowGroups.Sum(group => group.Rows);

    /// <exception cref="InvalidDataException">The stream, which is left open, is not a Parquet file.</exception>
    public static ParquetFooter Read(Stream stream) =>
        Decoding.Guard(() =>
        {
            using var properties = ParquetReader.ArrowProperties();
            using var reader = new FileReader(stream, properties: null, properties, leaveOpen: true);
            using var file = reader.ParquetReader;
            var metadata = file.FileMetaData;
            var leaves = Enumerable
                .Range(0, metadata.NumColumns)
                .Select(leaf => new ParquetLeaf(
                    leaf,
                    metadata.Schema.Column(leaf).PhysicalType == PhysicalType.Int96,
                    IsDictionary: true,
                    BytesPerRow: 0
                ))
                .ToArray();
            var groups = Enumerable
                .Range(0, metadata.NumRowGroups)
                .Select(group => Measure(file, group, leaves))
                .ToList();

            // Leaves are numbered depth first, as the fields are visited here.
            var next = 0;
            var columns = reader
                .Schema.FieldsList.Select(field =>
                    (First: next, Field: Interpret(field, () => metadata.Schema.Column(next++)), End: next)
                )
                .ToList();
            return next == leaves.Length
                ? new ParquetFooter(
                    new Schema(columns.Select(column => column.Field), metadata: null),
                    [.. columns.Select(column => leaves[column.First..column.End])],
                    groups
                )
                : throw new InvalidDataException("its schema does not account for its columns");
        });

    private static RowGroupSize Measure(ParquetFileReader file, int index, ParquetLeaf[] leaves)
    {
        const int SmallChunk = 1 << 20;
        const int TypicalValue = 8;
        using var group = file.RowGroup(index);
        var metadata = group.MetaData;
        var (rows, bytes) = (metadata.NumRows, 0L);
        if (rows < 0)
        {
            throw new InvalidDataException($"row group {index} has {rows} rows");
        }

        for (var leaf = 0; leaf < leaves.Length && rows > 0; leaf++)
        {
            using var chunk = metadata.GetColumnChunkMetaData(leaf);
            var (values, size) = (chunk.NumValues, chunk.TotalUncompressedSize);
            bytes += chunk.TotalCompressedSize;

            // A plain value takes over four bytes. Where a writer fell back to those, reading a dictionary would mean building it.
            leaves[leaf] = leaves[leaf] with
            {
                IsDictionary =
                    leaves[leaf].IsDictionary
                    && chunk.Type == PhysicalType.ByteArray
                    && size <= Math.Max(SmallChunk, sizeof(int) * values)
                    && chunk.Encodings.Any(encoding => encoding is Encoding.RleDictionary or Encoding.PlainDictionary),
                BytesPerRow = Math.Max(leaves[leaf].BytesPerRow, Math.Max(size, (double)TypicalValue * values) / rows),
            };
        }

        return new RowGroupSize(rows, bytes);
    }

    private static Field Interpret(Field field, Func<ColumnDescriptor> nextLeaf)
    {
        Field Child(Field child) => Interpret(child, nextLeaf);
        return field.DataType switch
        {
            MapType map => DeltaTypes.Field(field.Name, new MapType(Child(map.KeyField), Child(map.ValueField))),
            StructType record => DeltaTypes.Field(field.Name, new StructType([.. record.Fields.Select(Child)])),
            NestedType list => DeltaTypes.Field(field.Name, new ListType(Child(list.Fields[0]))),
            _ => InterpretLeaf(field, nextLeaf()),
        };
    }

    // Arrow reads these as bare bytes, or as times without a zone.
    private static Field InterpretLeaf(Field field, ColumnDescriptor column)
    {
        return (column.PhysicalType, Annotation(column)) switch
        {
            (PhysicalType.Int96, _) => DeltaTypes.Field(field.Name, new TimestampType(TimeUnit.Microsecond, "UTC")),
            (_, LogicalTypeEnum.Enum or LogicalTypeEnum.Json) => DeltaTypes.Field(field.Name, StringType.Default),
            (_, LogicalTypeEnum.Uuid) => new Field(
                field.Name,
                field.DataType,
                nullable: true,
                [new(TableTypes.ExtensionKey, TableTypes.UuidExtension)]
            ),
            (_, LogicalTypeEnum.Interval) => DeltaTypes.Field(field.Name, IntervalType.MonthDayNanosecond),
            _ => field,
        };
    }

    private static LogicalTypeEnum Annotation(ColumnDescriptor column)
    {
        try
        {
            using var logical = column.LogicalType;
            return logical.Type;
        }
        catch (ArgumentOutOfRangeException)
        {
            // One that is newer than the library. The values are then read as they are stored.
            return LogicalTypeEnum.None;
        }
    }
}
