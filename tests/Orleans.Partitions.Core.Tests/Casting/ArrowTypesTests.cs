using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Casting;
using Orleans.Partitions.Core.Arrow.Keys;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Core.Tests.Casting;

public sealed class ArrowTypesTests
{
    private static readonly ArrowBuffer SecondIsNull = new(new byte[] { 0b101 });

    // Each array has three rows: a value that is sliced off, a null, and the value that is checked.
    private static readonly Dictionary<string, (IArrowArray Array, string Type, object Last)> Cases = new()
    {
        ["uint64"] = (Raw(UInt64Type.Default, 1UL, 0UL, ulong.MaxValue), "decimal(20,0)", (decimal)ulong.MaxValue),
        ["half"] = (Raw(HalfFloatType.Default, Half.One, Half.Zero, Half.MinValue), "float", -65504f),
        ["decimal32"] = (Raw(new Decimal32Type(5, 2), 1, 0, -12345), "decimal(5,2)", -123.45m),
        ["decimal64, negative scale"] = (Raw(new Decimal64Type(3, -2), 1L, 0L, 123L), "decimal(5,0)", 12300m),
        ["decimal256"] = (
            new Decimal256Array.Builder(new(10, 3)).Append(1m).AppendNull().Append(-0.005m).Build(),
            "decimal(10,3)",
            -0.005m
        ),
        ["date64"] = (Raw(Date64Type.Default, 0L, 1L, -86_400_000L), "date", new DateOnly(1969, 12, 31)),
        ["seconds in a zone"] = (
            Raw(new TimestampType(TimeUnit.Second, "Asia/Tokyo"), 0L, long.MaxValue, -1L),
            "timestamp",
            DateTimeOffset.UnixEpoch.AddSeconds(-1)
        ),
        ["whole nanoseconds"] = (
            Raw(new TimestampType(TimeUnit.Nanosecond, (string)null), 0L, 1L, -1000L),
            "timestamp_ntz",
            DateTime.UnixEpoch.AddMicroseconds(-1)
        ),
        ["time32"] = (Raw(new Time32Type(TimeUnit.Second), 0, 0, 36_600), "string", "10:10:00"),
        ["time64"] = (Raw(new Time64Type(TimeUnit.Nanosecond), 0L, 0L, 1L), "string", "00:00:00.000000001"),
        ["fixed binary"] = (
            Raw(new FixedSizeBinaryType(2), (short)0, (short)0, (short)0x0201),
            "binary",
            new byte[] { 1, 2 }
        ),
        ["large string"] = (
            new LargeStringArray(3, Buffer(0L, 1L, 1L, 3L), new("aé"u8.ToArray()), SecondIsNull, 1),
            "string",
            "é"
        ),
        ["binary view"] = (
            new BinaryViewArray.Builder().Append("a"u8).AppendNull().Append(new byte[13].AsSpan()).Build(),
            "binary",
            new byte[13]
        ),
        ["dictionary of numbers"] = (
            new DictionaryArray(
                new(UInt8Type.Default, Int64Type.Default, false),
                Raw(UInt8Type.Default, (byte)0, (byte)200, (byte)1),
                Batches.Column(new[] { 5L, 6L })
            ),
            "long",
            6L
        ),
        ["fixed list"] = (Nested(new FixedSizeListType(Int32Type.Default, 2)), "array<integer>", new object[] { 4, 5 }),
        ["large list"] = (
            Nested(new LargeListType(Int32Type.Default), Buffer(0L, 3L, 3L, 5L)),
            "array<integer>",
            new object[] { 3, 4 }
        ),
        ["list view"] = (
            Nested(new ListViewType(Int32Type.Default), Buffer(4, 0, 1), Buffer(2, 0, 3)),
            "array<integer>",
            new object[] { 1, 2, 3 }
        ),
        ["struct"] = (
            new StructArray(
                new StructType([new Field("u", UInt8Type.Default, false)]),
                3,
                [new UInt8Array.Builder().AppendRange([1, 2, 255]).Build()],
                SecondIsNull,
                1
            ),
            "struct<u:short>",
            new object[] { (short)255 }
        ),
    };

    public static TheoryData<string> Names => [.. Cases.Keys];

    [Theory]
    [MemberData(nameof(Names))]
    public async Task SliceOfAnyType_KeepsItsValuesAndNulls(string name)
    {
        var (array, type, last) = Cases[name];

        var rows = From(ArrowArrayFactory.Slice(array, 1, 2));

        Assert.Equal(type, rows.Schema[0].DataType.DeltaName());
        Assert.Equal(
            [
                [null],
                [last],
            ],
            await Batches.RowsAsync(rows)
        );
    }

    [Fact]
    public void TypesAndNamesThatATableCannotHold_AreRefusedByName()
    {
        IArrowType deep = Int32Type.Default;
        for (var level = 0; level <= Limits.Nesting; level++)
        {
            deep = new ListType(deep);
        }

        string Refusal(params Field[] fields) =>
            Assert.Throws<InvalidInputException>(() => TableTypes.Of(new Schema(fields, null))).Message;

        Assert.Contains(
            "'a.wait' is a duration",
            Refusal(DeltaTypes.Field("a", new StructType([DeltaTypes.Field("wait", DurationType.Second)])))
        );
        Assert.Contains("'wide' is a decimal(39,0)", Refusal(DeltaTypes.Field("wide", new Decimal256Type(39, 0))));
        Assert.Contains("'deep' is nested more than 32", Refusal(DeltaTypes.Field("deep", deep)));
        Assert.Contains(
            "'ID' has the same name as 'id'",
            Refusal(DeltaTypes.Field("id", Int32Type.Default), DeltaTypes.Field("ID", Int32Type.Default))
        );
        Assert.Contains(
            "the limit is 10000",
            Refusal([
                .. Enumerable.Range(0, 10_001).Select(column => DeltaTypes.Field($"c{column}", Int32Type.Default)),
            ])
        );
    }

    [Fact]
    public async Task ValuesThatDoNotFit_AreRefusedByRowAndColumn()
    {
        var nanoseconds = Raw(new TimestampType(TimeUnit.Nanosecond, "UTC"), 0L, 0L, 1L);
        IArrowArray[] arrays =
        [
            nanoseconds,
            Raw(new TimestampType(TimeUnit.Second, "UTC"), 0L, 0L, long.MaxValue),
            Raw(Date64Type.Default, 0L, 0L, 1L),
            Raw(new Decimal128Type(2, 0), (Int128)99, (Int128)500, (Int128)100),
            new StringArray(3, Buffer(0, 0, 1, 2), new("é"u8.ToArray()), SecondIsNull, 1),
            new ListArray(
                new ListType(nanoseconds.Data.DataType),
                3,
                Buffer(0, 2, 2, 3),
                nanoseconds,
                ArrowBuffer.Empty
            ),
        ];
        foreach (var array in arrays)
        {
            Assert.StartsWith(
                "Row 3, column 'c'",
                (await Assert.ThrowsAsync<InvalidInputException>(() => Batches.RowsAsync(From(array)))).Message
            );
        }
    }

    [Theory]
    [InlineData("long", "9007199254740992", "double", "9007199254740992")]
    [InlineData("long", "9007199254740993", "double", null)]
    [InlineData("long", "9223372036854775807", "double", null)]
    [InlineData("long", "-128", "byte", "-128")]
    [InlineData("long", "128", "byte", null)]
    [InlineData("long", "1000", "decimal(5,2)", null)]
    [InlineData("double", "3", "integer", "3")]
    [InlineData("double", "3.5", "integer", null)]
    [InlineData("double", "NaN", "long", null)]
    [InlineData("double", "9223372036854775808", "long", null)]
    [InlineData("double", "1e300", "float", null)]
    [InlineData("double", "0.1", "decimal(3,2)", "0.10")]
    [InlineData("double", "0.125", "decimal(3,2)", null)]
    [InlineData("decimal(5,2)", "100.00", "short", "100")]
    [InlineData("decimal(5,2)", "1.50", "decimal(2,1)", "1.5")]
    [InlineData("decimal(5,2)", "1.55", "decimal(2,1)", null)]
    [InlineData("string", "2024-02-29", "date", "2024-02-29")]
    [InlineData("string", "2023-02-29", "date", null)]
    [InlineData("date", "1969-12-31", "timestamp_ntz", "1969-12-31T00:00:00")]
    [InlineData("timestamp", "2024-02-29T00:00:01", "date", null)]
    [InlineData("timestamp_ntz", "2024-02-29T10:00:00", "timestamp", "2024-02-29T10:00:00Z")]
    public void DeclaredType_TakesOnlyValuesThatItHoldsExactly(string from, string value, string to, string expected)
    {
        var source = ScalarText.Parse(value, DeltaTypes.ParsePrimitive(from));
        var isFaulty = false;

        var result = Cast.To(
            DeltaTypes.Field("c", source.Data.DataType),
            source.Data,
            DeltaTypes.ParsePrimitive(to),
            new CastContext("c", (_, _) => isFaulty = true)
        );

        Assert.Equal(expected, isFaulty ? null : ScalarText.Format(ArrowArrayFactory.BuildArray(result), 0));
    }

    private static RowSource From(IArrowArray array) =>
        RowSource.From(
            new RecordBatch(new Schema([DeltaTypes.Field("c", array.Data.DataType)], null), [array], array.Length)
        );

    private static ArrowBuffer Buffer<T>(params T[] values)
        where T : struct => new ArrowBuffer.Builder<T>().AppendRange(values).Build();

    private static IArrowArray Raw<T>(IArrowType type, params T[] values)
        where T : struct => ArrowArrayFactory.BuildArray(new ArrayData(type, 3, 1, 0, [SecondIsNull, Buffer(values)]));

    private static IArrowArray Nested(IArrowType type, params ArrowBuffer[] buffers) =>
        ArrowArrayFactory.BuildArray(
            new ArrayData(type, 3, 1, 0, [SecondIsNull, .. buffers], [Batches.Column(new[] { 0, 1, 2, 3, 4, 5 }).Data])
        );
}
