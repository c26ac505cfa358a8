using System.Numerics;
using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Table;
using ParquetSharp;
using TimeUnit = ParquetSharp.TimeUnit;

namespace Orleans.Partitions.Storage.Log.Checkpoints;

/// <summary>
/// Reads <c>add.stats_parsed</c>, where a checkpoint may keep its files' statistics as typed columns, and turns them
/// into the JSON that <c>add.stats</c> would have held.
/// </summary>
internal sealed class ParsedStatistics
{
    private const long JulianDayOf1970 = 2_440_588;

    // Spark may have stored a date or time before 1900 in its old calendar, so such a bound is dropped.
    private const int FirstTrustedDay = -25_567;

    private readonly object?[] _rows = [];
    private readonly StoredColumn _table = new();
    private readonly Schema _schema;

    public ParsedStatistics(LeafReader leaves)
    {
        foreach (var (index, leaf) in leaves.Descriptors.Index())
        {
            using var path = leaf.Path;
            switch (path.ToDotVector())
            {
                case ["add", "stats_parsed", "numRecords"]:
                    _rows = Read(leaves, index, leaf).Values;
                    break;
                case ["add", "stats_parsed", "minValues", .. var names]:
                    (Column(names).Type, Column(names).Min) = Read(leaves, index, leaf);
                    break;
                case ["add", "stats_parsed", "maxValues", .. var names]:
                    (Column(names).Type, Column(names).Max) = Read(leaves, index, leaf);
                    break;
                case ["add", "stats_parsed", "nullCount", .. var names]:
                    Column(names).Nulls = Read(leaves, index, leaf).Values;
                    break;
            }
        }

        _schema = new Schema(_table.Fields(), metadata: null);
    }

    /// <summary>The statistics of the file in that row of the checkpoint, or null if it has none.</summary>
    public string? ToJson(int row) =>
        _rows.ElementAtOrDefault(row) is long records
            ? StatisticsJson.Write(_schema, records, _table.FieldsAt(row))
            : null;

    /// <summary>
    /// A leaf's type, and its values as <see cref="ColumnStatistics"/> holds them. None if the type has no bounds.
    /// </summary>
    private static (IArrowType Type, object?[] Values) Read(LeafReader leaves, int index, ColumnDescriptor leaf)
    {
        using var logical = leaf.LogicalType;
        return (leaf.PhysicalType, logical) switch
        {
            (_, DecimalLogicalType number) => (new Decimal128Type(38, number.Scale), ReadDecimals(leaves, index, leaf)),
            (PhysicalType.Int32, DateLogicalType) => (Date32Type.Default, Map<int>(days => Date(days))),
            (PhysicalType.Int64, TimestampLogicalType time) => (
                TimeType(time.IsAdjustedToUtc),
                Map<long>(units => Time(units, time.TimeUnit))
            ),
            (PhysicalType.Int96, _) => (TimeType(isUtc: true), Map<Int96>(time => Time(time))),
            (PhysicalType.Int32, _) => (Int64Type.Default, Map<int>(number => (long)number)),
            (PhysicalType.Int64, _) => (Int64Type.Default, Map<long>(number => number)),
            (PhysicalType.Float, _) => (DoubleType.Default, Map<float>(number => (double)number)),
            (PhysicalType.Double, _) => (DoubleType.Default, Map<double>(number => number)),
            (PhysicalType.ByteArray, StringLogicalType) => (
                StringType.Default,
                Map<ByteArray>(text => Bytes(text.Pointer, text.Length).ToArray())
            ),
            _ => (BinaryType.Default, []),
        };

        object?[] Map<T>(Func<T, object?> convert)
            where T : unmanaged => leaves.Objects(index, convert);
    }

    private static object?[] ReadDecimals(LeafReader leaves, int index, ColumnDescriptor leaf) =>
        leaf.PhysicalType switch
        {
            PhysicalType.Int32 => leaves.Objects<int>(index, unscaled => (Int128)unscaled),
            PhysicalType.Int64 => leaves.Objects<long>(index, unscaled => (Int128)unscaled),
            PhysicalType.ByteArray => leaves.Objects<ByteArray>(index, digits =>
                Unscaled(digits.Pointer, digits.Length)
            ),
            _ => leaves.Objects<FixedLenByteArray>(index, digits => Unscaled(digits.Pointer, leaf.TypeLength)),
        };

    private static Int128 Unscaled(nint start, int length) =>
        (Int128)new BigInteger(Bytes(start, length), isBigEndian: true);

    private static TimestampType TimeType(bool isUtc) =>
        new(Apache.Arrow.Types.TimeUnit.Microsecond, isUtc ? "UTC" : null);

    private static long? Date(int days) => days >= FirstTrustedDay ? days : null;

    private static long? Time(long units, TimeUnit unit) =>
        unit switch
        {
            TimeUnit.Millis => Time(units * (Int128)TimeSpan.MicrosecondsPerMillisecond),
            TimeUnit.Micros => Time(units),
            _ => null,
        };

    // INT96 holds the nanoseconds of the day in its first two words, and the Julian day in the third.
    private static long? Time(Int96 time)
    {
        var nanoseconds = ((long)time.B << 32) | (uint)time.A;
        return Time(((time.C - JulianDayOf1970) * (Int128)TimeSpan.MicrosecondsPerDay) + (nanoseconds / 1000));
    }

    private static long? Time(Int128 microseconds) =>
        microseconds >= FirstTrustedDay * TimeSpan.MicrosecondsPerDay && microseconds <= long.MaxValue
            ? (long)microseconds
            : null;

    private static unsafe ReadOnlySpan<byte> Bytes(nint start, int length) => new((void*)start, length);

    private StoredColumn Column(string[] names) => names.Aggregate(_table, (parent, name) => parent.Child(name));

    /// <summary>The table, or one of its columns or fields, with statistics for each row of the checkpoint.</summary>
    private sealed class StoredColumn
    {
        private readonly Dictionary<string, StoredColumn> _children = [];

        public IArrowType Type { get; set; } = BinaryType.Default;

        public object?[] Min { get; set; } = [];

        public object?[] Max { get; set; } = [];

        public object?[] Nulls { get; set; } = [];

        public StoredColumn Child(string name) =>
            _children.TryGetValue(name, out var child) ? child : _children[name] = new StoredColumn();

        public List<Field> Fields() => [.. _children.Select(child => child.Value.AsField(child.Key))];

        public ColumnStatistics[] FieldsAt(int row) => [.. _children.Values.Select(child => child.At(row))];

        private Field AsField(string name) =>
            new(name, _children.Count == 0 ? Type : new StructType(Fields()), nullable: true);

        private ColumnStatistics At(int row) =>
            _children.Count == 0
                ? new(Min.ElementAtOrDefault(row), Max.ElementAtOrDefault(row), Nulls.ElementAtOrDefault(row) as long?)
                : new() { Fields = FieldsAt(row) };
    }
}
