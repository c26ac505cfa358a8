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

/// <summary>What a Parquet file's footer says. It holds no native handle.</summary>
/// <param name="Schema">The file's columns, with their ids, in the Arrow types that tell what values mean.</param>
/// <param name="Leaves">For each of those columns, the primitive columns that store it.</param>
/// <param name="RowGroups">The file's row groups.</param>
/// <param name="Calendar">The calendar of the file's dates and times.</param>
internal sealed record ParquetFooter(
    Schema Schema,
    IReadOnlyList<ParquetLeaf[]> Leaves,
    IReadOnlyList<RowGroupSize> RowGroups,
    SparkCalendar Calendar
)
{
    public long Rows { get; } = RowGroups.Sum(group => group.Rows);

    /// <summary>Reads the footer, and leaves the stream open.</summary>
    /// <exception cref="InvalidDataException">The stream is not a Parquet file.</exception>
    public static ParquetFooter Read(Stream stream) => Decoding.Guard(() => Parse(stream));

    private static ParquetFooter Parse(Stream stream)
    {
        using var properties = ParquetReader.ArrowProperties();
        using var reader = new FileReader(stream, properties: null, properties, leaveOpen: true);
        using var file = reader.ParquetReader;
        var metadata = file.FileMetaData;

        // Parquet numbers its leaves depth first, which is the order in which Interpret asks for them.
        var leaves = new List<ParquetLeaf>();
        var leavesByColumn = new List<ParquetLeaf[]>();
        var fields = new List<Field>();
        foreach (var field in reader.Schema.FieldsList)
        {
            var first = leaves.Count;
            fields.Add(Interpret(field, NextLeaf));
            leavesByColumn.Add([.. leaves[first..]]);
        }

        if (leaves.Count != metadata.NumColumns)
        {
            throw new InvalidDataException("its schema does not account for its columns");
        }

        return new ParquetFooter(
            new Schema(fields, metadata: null),
            leavesByColumn,
            [.. Enumerable.Range(0, metadata.NumRowGroups).Select(group => Measure(file, group, leaves))],
            SparkCalendar.Of(metadata.KeyValueMetadata)
        );

        ColumnDescriptor NextLeaf()
        {
            var column = metadata.Schema.Column(leaves.Count);
            leaves.Add(Describe(leaves.Count, column));
            return column;
        }
    }

    private static ParquetLeaf Describe(int index, ColumnDescriptor column)
    {
        const int TypicalValueBytes = 8;
        var type = column.PhysicalType;
        var fixedLength = type == PhysicalType.FixedLenByteArray ? column.TypeLength : 0;
        return new ParquetLeaf(
            index,
            IsInt96: type == PhysicalType.Int96,
            IsText: type == PhysicalType.ByteArray,
            IsRepeated: column.MaxRepetitionLevel > 0,
            ValueBytes: Math.Max(TypicalValueBytes, fixedLength)
        );
    }

    private static RowGroupSize Measure(ParquetFileReader file, int index, List<ParquetLeaf> leaves)
    {
        using var group = file.RowGroup(index);
        var metadata = group.MetaData;
        var rows = metadata.NumRows;
        if (rows < 0)
        {
            throw new InvalidDataException($"row group {index} has {rows} rows");
        }

        var chunks = new ColumnChunkSize[rows == 0 ? 0 : leaves.Count];
        var storedBytes = 0L;
        for (var leaf = 0; leaf < chunks.Length; leaf++)
        {
            using var chunk = metadata.GetColumnChunkMetaData(leaf);
            var encodings = leaves[leaf].IsText ? chunk.Encodings : [];
            storedBytes += chunk.TotalCompressedSize;
            chunks[leaf] = new ColumnChunkSize(
                chunk.NumValues,
                chunk.TotalUncompressedSize,
                HasDictionary: encodings.Any(encoding =>
                    encoding is Encoding.RleDictionary or Encoding.PlainDictionary
                ),
                SharesPrefixes: encodings.Any(encoding => encoding is Encoding.DeltaByteArray)
            );
        }

        return new RowGroupSize(rows, storedBytes, chunks);
    }

    private static Field Interpret(Field field, Func<ColumnDescriptor> nextLeaf)
    {
        Field Child(Field child) => Interpret(child, nextLeaf);
        var interpreted = field.DataType switch
        {
            MapType map => DeltaTypes.Field(field.Name, new MapType(Child(map.KeyField), Child(map.ValueField))),
            StructType record => DeltaTypes.Field(field.Name, new StructType([.. record.Fields.Select(Child)])),
            NestedType list => DeltaTypes.Field(field.Name, new ListType(Child(list.Fields[0]))),
            _ => InterpretLeaf(field, nextLeaf()),
        };
        if (field.FieldId() is null || interpreted.FieldId() is not null)
        {
            return interpreted;
        }

        var metadata = interpreted.Metadata?.ToDictionary() ?? [];
        metadata[StoredColumns.FieldIdKey] = field.Metadata[StoredColumns.FieldIdKey];
        return new Field(interpreted.Name, interpreted.DataType, interpreted.IsNullable, metadata);
    }

    // Arrow reads INT96 as times without a zone, and the annotated types below as bare bytes.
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
            // The annotation is newer than the library, so the values are read as they are stored.
            return LogicalTypeEnum.None;
        }
    }
}
