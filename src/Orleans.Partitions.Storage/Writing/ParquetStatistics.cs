using System.Numerics;
using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Core.Table;
using ParquetSharp;
using TimeUnit = ParquetSharp.TimeUnit;

namespace Orleans.Partitions.Storage.Writing;

/// <summary>
/// What a Parquet footer tells of a table's top-level columns. Footers leave NaN out of their bounds, so a float column
/// has a maximum only where the caller knows that it holds none.
/// </summary>
internal sealed class ParquetStatistics
{
    private readonly Schema _schema;
    private readonly Func<int, bool> _mayHoldNaN;
    private readonly ColumnDescriptor?[] _leaves;
    private readonly int[] _leafIndexes;

    public ParquetStatistics(SchemaDescriptor file, Schema schema, Func<int, bool>? mayHoldNaN = null)
    {
        (_schema, _mayHoldNaN) = (schema, mayHoldNaN ?? (_ => true));
        var flat = new Dictionary<string, int>(Columns.NameComparer);
        for (var leaf = 0; leaf < file.NumColumns; leaf++)
        {
            using var path = file.Column(leaf).Path;
            if (path.ToDotVector() is [var name])
            {
                flat.TryAdd(name, leaf);
            }
        }

        _leafIndexes =
        [
            .. schema.FieldsList.Select(field =>
                field.DataType.IsNested() ? -1 : flat.GetValueOrDefault(field.Name, -1)
            ),
        ];
        _leaves = [.. _leafIndexes.Select(leaf => leaf < 0 ? null : file.Column(leaf))];
    }

    /// <summary>The statistics of a whole file.</summary>
    public static ColumnStatistics[] Of(ParquetFileReader file, Schema schema, Func<int, bool>? mayHoldNaN = null)
    {
        var footer = new ParquetStatistics(file.FileMetaData.Schema, schema, mayHoldNaN);
        var (total, rows) = (new ColumnStatistics[schema.FieldsList.Count], 0L);
        for (var index = 0; index < file.FileMetaData.NumRowGroups; index++)
        {
            using var group = file.RowGroup(index);
            var (next, nextRows) = (footer.Of(group.MetaData), group.MetaData.NumRows);
            total = rows == 0 ? next : [.. total.Zip(next, (before, added) => Union(before, rows, added, nextRows))];
            rows += nextRows;
        }

        return total;
    }

    public ColumnStatistics[] Of(RowGroupMetaData group) =>
        [.. Enumerable.Range(0, _leaves.Length).Select(column => Of(group, column))];

    private static ColumnStatistics Union(ColumnStatistics a, long rowsA, ColumnStatistics b, long rowsB) =>
        (
            a.Nulls == rowsA ? b
            : b.Nulls == rowsB ? a
            : new ColumnStatistics(Pick(a.Min, b.Min, sign: -1), Pick(a.Max, b.Max, sign: 1), null)
        ) with
        {
            Nulls = a.Nulls + b.Nulls,
        };

    private static object? Pick(object? a, object? b, int sign) =>
        (a, b) switch
        {
            (byte[] left, byte[] right) => left.AsSpan().SequenceCompareTo(right) * sign > 0 ? a : b,
            (IComparable left, not null) => left.CompareTo(b) * sign > 0 ? a : b,
            _ => null,
        };

    private static object? Convert(object stored, IArrowType type, ColumnDescriptor leaf)
    {
        using var logical = leaf.LogicalType;
        return (type, logical, stored) switch
        {
            (
                Int8Type
                    or Int16Type
                    or Int32Type
                    or Int64Type,
                NoneLogicalType
                    or IntLogicalType { IsSigned: true },
                int
                    or long
            ) => Whole(stored),
            (Date32Type, DateLogicalType, int days) => (long)days,
            (TimestampType, TimestampLogicalType { TimeUnit: TimeUnit.Micros }, long microseconds) => microseconds,
            (FloatType or DoubleType, _, float number) when !float.IsNaN(number) => (double)number,
            (DoubleType, _, double number) when !double.IsNaN(number) => number,
            (StringType, StringLogicalType, ByteArray text) => Bytes(text.Pointer, text.Length).ToArray(),
            (Decimal128Type table, DecimalLogicalType file, _) when table.Scale == file.Scale => stored switch
            {
                int or long => (Int128)Whole(stored),
                FixedLenByteArray digits when leaf.TypeLength <= 16 => (Int128)
                    new BigInteger(Bytes(digits.Pointer, leaf.TypeLength), isBigEndian: true),
                _ => (Int128?)null,
            },
            _ => null,
        };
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
        var hasMax = statistics.HasMinMax && !(type is FloatType or DoubleType && _mayHoldNaN(column));
        return new ColumnStatistics(
            statistics.HasMinMax ? Convert(statistics.MinUntyped, type, leaf) : null,
            hasMax ? Convert(statistics.MaxUntyped, type, leaf) : null,
            statistics.NullCount
        );
    }
}
