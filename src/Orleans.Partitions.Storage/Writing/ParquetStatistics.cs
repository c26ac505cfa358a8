using System.Numerics;
using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Formats.Parquet;
using ParquetSharp;
using TimeUnit = ParquetSharp.TimeUnit;

namespace Orleans.Partitions.Storage.Writing;

/// <summary>
/// Reads the bounds and null counts of a table's columns, and of the fields of its structs, from a Parquet footer. Most
/// writers leave NaN out of their bounds, so a float column has a maximum only where the caller knows that the bounds
/// hide no NaN, and a float field never has one.
/// </summary>
internal sealed class ParquetStatistics
{
    // A name may hold a dot, so a path is joined by a character that none holds.
    private const char PathSeparator = '\0';

    private readonly bool _hasLegacyCalendar;
    private readonly StoredColumn[] _columns;

    /// <param name="file">The footer.</param>
    /// <param name="schema">The columns that are asked about.</param>
    /// <param name="mayHoldNaN">Whether a float column may hold NaN. By default each may.</param>
    /// <param name="names">The file's columns under the names that the schema has for them, if those differ.</param>
    public ParquetStatistics(FileMetaData file, Schema schema, Func<int, bool>? mayHoldNaN = null, Schema? names = null)
    {
        _hasLegacyCalendar = SparkCalendar.Of(file.KeyValueMetadata).RebasesDates;
        var leaves = names is null ? LeavesByPath(file.Schema) : LeavesByPath(names);
        _columns =
        [
            .. schema.FieldsList.Select((field, column) => Find(field, "", mayHoldNaN?.Invoke(column) ?? true)),
        ];

        StoredColumn Find(Field field, string parentPath, bool mayHideNaN)
        {
            var path = parentPath + PathSeparator + field.Name;
            var column = new StoredColumn(field.DataType, mayHideNaN);
            if (field.DataType is StructType record)
            {
                return column with { Fields = [.. record.Fields.Select(child => Find(child, path, mayHideNaN: true))] };
            }

            return !field.DataType.IsNested() && leaves.TryGetValue(path, out var leaf)
                ? column with
                {
                    Leaf = file.Schema.Column(leaf),
                    LeafIndex = leaf,
                }
                : column;
        }
    }

    /// <summary>The statistics of a whole file.</summary>
    public static ColumnStatistics[] Of(ParquetFileReader file, Schema schema, Func<int, bool>? mayHoldNaN = null)
    {
        var footer = new ParquetStatistics(file.FileMetaData, schema, mayHoldNaN);
        var total = new ColumnStatistics[schema.FieldsList.Count];
        var rows = 0L;
        for (var index = 0; index < file.FileMetaData.NumRowGroups; index++)
        {
            using var group = file.RowGroup(index);
            var next = footer.Of(group.MetaData);
            var nextRows = group.MetaData.NumRows;
            total = rows == 0 ? next : [.. total.Zip(next, (before, added) => Union(before, rows, added, nextRows))];
            rows += nextRows;
        }

        return total;
    }

    /// <summary>The statistics of one row group.</summary>
    public ColumnStatistics[] Of(RowGroupMetaData group) => [.. _columns.Select(column => Of(group, column))];

    /// <summary>The leaves that hold one value for each row, which are those in no list or map.</summary>
    private static Dictionary<string, int> LeavesByPath(SchemaDescriptor file)
    {
        var leaves = new Dictionary<string, int>(Columns.NameComparer);
        for (var leaf = 0; leaf < file.NumColumns; leaf++)
        {
            var column = file.Column(leaf);
            using var path = column.Path;
            if (column.MaxRepetitionLevel == 0)
            {
                leaves.TryAdd(PathSeparator + string.Join(PathSeparator, path.ToDotVector()), leaf);
            }
        }

        return leaves;
    }

    private static Dictionary<string, int> LeavesByPath(Schema file)
    {
        var leaves = new Dictionary<string, int>(Columns.NameComparer);
        var next = 0;
        Add(file.FieldsList, parentPath: "");
        return leaves;

        // The path is null inside a list or a map, whose leaves are only counted.
        void Add(IReadOnlyList<Field> fields, string? parentPath)
        {
            foreach (var field in fields)
            {
                var path = parentPath is null ? null : parentPath + PathSeparator + field.Name;
                if (field.DataType is NestedType nested)
                {
                    Add(nested.Fields, nested is StructType ? path : null);
                    continue;
                }

                if (path is not null)
                {
                    leaves.TryAdd(path, next);
                }

                next++;
            }
        }
    }

    private static ColumnStatistics Union(ColumnStatistics a, long rowsA, ColumnStatistics b, long rowsB)
    {
        if (a.Fields is not null && b.Fields is not null)
        {
            return new() { Fields = [.. a.Fields.Zip(b.Fields, (left, right) => Union(left, rowsA, right, rowsB))] };
        }

        // Rows that are all null have no bounds, and need none.
        var nulls = a.Nulls + b.Nulls;
        if (a.Nulls == rowsA)
        {
            return b with { Nulls = nulls };
        }

        if (b.Nulls == rowsB)
        {
            return a with { Nulls = nulls };
        }

        return new ColumnStatistics(Outer(a.Min, b.Min, sign: -1), Outer(a.Max, b.Max, sign: 1), nulls);
    }

    /// <summary>
    /// The greater of two bounds if the sign is 1, or the lesser if it is -1. Null if either is null.
    /// </summary>
    private static object? Outer(object? a, object? b, int sign) =>
        (a, b) switch
        {
            (byte[] left, byte[] right) => left.AsSpan().SequenceCompareTo(right) * sign > 0 ? a : b,
            (IComparable left, not null) => left.CompareTo(b) * sign > 0 ? a : b,
            _ => null,
        };

    /// <summary>
    /// A stored bound as a value of the table's type, or null if the file stores the column another way.
    /// </summary>
    private static object? Convert(object stored, IArrowType type, ColumnDescriptor leaf)
    {
        using var logical = leaf.LogicalType;
        var isSigned = logical is NoneLogicalType or IntLogicalType { IsSigned: true };
        return (type, logical, stored) switch
        {
            (Int8Type or Int16Type or Int32Type or Int64Type, _, int or long) when isSigned => Whole(stored),
            (Date32Type, DateLogicalType, int days) => (long)days,
            (TimestampType, TimestampLogicalType { TimeUnit: TimeUnit.Micros }, long microseconds) => microseconds,
            (FloatType or DoubleType, _, float number) when !float.IsNaN(number) => (double)number,
            (DoubleType, _, double number) when !double.IsNaN(number) => number,
            (StringType, StringLogicalType, ByteArray text) => Bytes(text.Pointer, text.Length).ToArray(),
            (Decimal128Type table, DecimalLogicalType file, _) when table.Scale == file.Scale => Unscaled(stored, leaf),
            _ => null,
        };
    }

    private static Int128? Unscaled(object stored, ColumnDescriptor leaf)
    {
        if (stored is FixedLenByteArray digits && leaf.TypeLength <= 16)
        {
            return (Int128)new BigInteger(Bytes(digits.Pointer, leaf.TypeLength), isBigEndian: true);
        }

        return stored is int or long ? Whole(stored) : null;
    }

    private static long Whole(object stored) => stored is int number ? number : (long)stored;

    private static unsafe ReadOnlySpan<byte> Bytes(nint start, int length) => new((void*)start, length);

    private ColumnStatistics Of(RowGroupMetaData group, StoredColumn column)
    {
        if (column.Fields is { } fields)
        {
            return new ColumnStatistics { Fields = [.. fields.Select(field => Of(group, field))] };
        }

        if (column.Leaf is not { } leaf)
        {
            return default;
        }

        using var chunk = group.GetColumnChunkMetaData(column.LeafIndex);
        using var statistics = chunk.IsStatsSet ? chunk.Statistics : null;
        if (statistics is null)
        {
            return default;
        }

        var type = column.Type;
        if (!statistics.HasMinMax)
        {
            return new ColumnStatistics(null, null, statistics.NullCount);
        }

        var mayHideNaN = type is FloatType or DoubleType && column.MayHideNaN;
        return new ColumnStatistics(
            Bound(statistics.MinUntyped, type, leaf),
            mayHideNaN ? null : Bound(statistics.MaxUntyped, type, leaf),
            statistics.NullCount
        );
    }

    private object? Bound(object stored, IArrowType type, ColumnDescriptor leaf)
    {
        // Old dates and times in Spark's legacy calendar change as they are read, so their stored bounds do not hold.
        var bound = Convert(stored, type, leaf);
        var mayBeRebased = _hasLegacyCalendar && type is Date32Type or TimestampType && bound is long and < 0;
        return mayBeRebased ? null : bound;
    }

    /// <summary>Where the file keeps a column or a field. One that is nested or missing has no leaf.</summary>
    private sealed record StoredColumn(IArrowType Type, bool MayHideNaN)
    {
        public ColumnDescriptor? Leaf { get; init; }

        public int LeafIndex { get; init; }

        public StoredColumn[]? Fields { get; init; }
    }
}
