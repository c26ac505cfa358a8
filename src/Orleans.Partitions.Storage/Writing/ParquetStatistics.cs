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
/// Reads the bounds and null counts of a table's top-level columns from a Parquet footer. Most writers leave NaN out of
/// their bounds, so a float column has a maximum only where the caller knows that the bounds hide no NaN.
/// </summary>
internal sealed class ParquetStatistics
{
    private const int NoLeaf = -1;

    private readonly Schema _schema;
    private readonly Func<int, bool> _mayHoldNaN;
    private readonly bool _hasLegacyCalendar;

    // For each of the table's columns, the file's leaf that stores it. Nested and missing columns have none.
    private readonly int[] _leafIndexes;
    private readonly ColumnDescriptor?[] _leaves;

    public ParquetStatistics(FileMetaData file, Schema schema, Func<int, bool>? mayHoldNaN = null)
    {
        _schema = schema;
        _mayHoldNaN = mayHoldNaN ?? (_ => true);
        _hasLegacyCalendar = SparkCalendar.Of(file.KeyValueMetadata).RebasesDates;

        var topLevel = TopLevelLeaves(file.Schema);
        _leafIndexes =
        [
            .. schema.FieldsList.Select(field =>
                field.DataType.IsNested() ? NoLeaf : topLevel.GetValueOrDefault(field.Name, NoLeaf)
            ),
        ];
        _leaves = [.. _leafIndexes.Select(leaf => leaf == NoLeaf ? null : file.Schema.Column(leaf))];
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
    public ColumnStatistics[] Of(RowGroupMetaData group) =>
        [.. Enumerable.Range(0, _leaves.Length).Select(column => Of(group, column))];

    private static Dictionary<string, int> TopLevelLeaves(SchemaDescriptor file)
    {
        var leaves = new Dictionary<string, int>(Columns.NameComparer);
        for (var leaf = 0; leaf < file.NumColumns; leaf++)
        {
            using var path = file.Column(leaf).Path;
            if (path.ToDotVector() is [var name])
            {
                leaves.TryAdd(name, leaf);
            }
        }

        return leaves;
    }

    private static ColumnStatistics Union(ColumnStatistics a, long rowsA, ColumnStatistics b, long rowsB)
    {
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

    private ColumnStatistics Of(RowGroupMetaData group, int column)
    {
        if (_leaves[column] is not { } leaf)
        {
            return default;
        }

        using var chunk = group.GetColumnChunkMetaData(_leafIndexes[column]);
        using var statistics = chunk.IsStatsSet ? chunk.Statistics : null;
        if (statistics is null)
        {
            return default;
        }

        var type = _schema.GetFieldByIndex(column).DataType;
        if (!statistics.HasMinMax)
        {
            return new ColumnStatistics(null, null, statistics.NullCount);
        }

        var mayHideNaN = type is FloatType or DoubleType && _mayHoldNaN(column);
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
}
