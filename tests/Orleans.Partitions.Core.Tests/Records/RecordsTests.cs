using System.ComponentModel.DataAnnotations.Schema;
using System.Text.Json;
using Apache.Arrow;
using Apache.Arrow.Types;
using DuckDB.NET.Data;
using Orleans.Partitions.Core.Arrow.Schemas;

namespace Orleans.Partitions.Core.Tests.Records;

public sealed class RecordsTests
{
    private static readonly Order Full = new(
        ulong.MaxValue,
        "é",
        -12.5m,
        DayOfWeek.Friday,
        Guid.Parse("00112233-4455-6677-8899-aabbccddeeff"),
        new DateOnly(1969, 12, 31),
        new TimeOnly(10, 0),
        DateTimeOffset.UnixEpoch.AddMicroseconds(-1),
        [1, 2],
        new Point(1.5, true),
        [new Point(2, null), null],
        new() { ["a"] = [255], ["b"] = null }
    );

    private static readonly Order Bare = new(
        0,
        null,
        null,
        default,
        null,
        default,
        default,
        default,
        null,
        null,
        [],
        null
    );

    [Fact]
    public async Task Records_BecomeColumns_AndComeBack()
    {
        var rows = RowSource.FromRecords([Full, Bare]);

        Assert.Equal(
            "Id:decimal(20,0) Name:string Price:decimal(38,18) Day:string Key:string "
                + "Date:date Clock:string Seen:timestamp Blob:binary "
                + "Place:struct<X:double,Flag:boolean> Route:array<struct<X:double,Flag:boolean>> "
                + "Tags:map<string,array<integer>>",
            Describe(rows.Schema)
        );
        Assert.Equal(
            [
                (decimal)ulong.MaxValue,
                "é",
                -12.5m,
                "Friday",
                "00112233-4455-6677-8899-aabbccddeeff",
                Full.Date,
                "10:00:00",
                Full.Seen,
                Full.Blob,
                new object[] { 1.5, true },
                new object[] { new object[] { 2.0, null }, null },
                new object[] { new object[] { "a", new object[] { 255 } }, new object[] { "b", null } },
            ],
            (await Batches.RowsAsync(rows))[0]
        );
        var read = await rows.ReadRecordsAsync<Order>().ToListAsync();
        Assert.Equal(Full.Price, read[0].Price);
        Assert.Equal(
            JsonSerializer.Serialize(new[] { Full with { Price = 0 }, Bare }),
            JsonSerializer.Serialize(new[] { read[0] with { Price = 0 }, read[1] })
        );
    }

    [Fact]
    public async Task LongStreamOfLargeRecords_ComesInOrder_InSmallBatches()
    {
        var records = Enumerable
            .Range(0, 3000)
            .Select(id => new { Id = id, Padding = new string('x', 10_000) })
            .ToAsyncEnumerable();

        var batches = await RowSource.FromRecords(records).ReadAsync().ToListAsync();

        Assert.Equal(
            Enumerable.Range(0, 3000),
            batches.SelectMany(batch => Batches.Values(batch.Column(0))).Cast<int>()
        );
        Assert.InRange(batches.Max(batch => batch.Length), 1, 250);
    }

    [Fact]
    public async Task DecimalsAndTimes_TakeTheTablesTypes_AndAreCheckedAgainstThem()
    {
        var table = new Schema(
            [DeltaTypes.Field("seen", DeltaTypes.Timestamp), DeltaTypes.Field("price", new Decimal128Type(4, 2))],
            null
        );
        Task<object[][]> AppendAsync(decimal price) =>
            Batches.RowsAsync(
                RowSource
                    .FromRecords([new { Price = price, Seen = DateTime.UnixEpoch.AddTicks(-1) }])
                    .Bind(table, mergeSchema: false)
            );

        Assert.Equal(
            [
                [DateTimeOffset.UnixEpoch.AddMicroseconds(-1), 99.5m],
            ],
            await AppendAsync(99.500m)
        );
        Assert.Contains(
            "'Price' is decimal(4,2), which cannot hold 0.125",
            (await Assert.ThrowsAsync<InvalidInputException>(() => AppendAsync(0.125m))).Message
        );
        await Assert.ThrowsAsync<InvalidInputException>(() => AppendAsync(100m));
    }

    [Fact]
    public async Task Class_ReadsRenamedAndNarrowerProperties_AndRefusesWhatTheyCannotHold()
    {
        static Task<List<Visit>> ReadAsync(params (string, object)[] columns) =>
            RowSource.From(Batches.Of(columns)).ReadRecordsAsync<Visit>().ToListAsync().AsTask();
        static async Task<string> RefusalAsync(params (string, object)[] columns) =>
            (await Assert.ThrowsAsync<InvalidInputException>(() => ReadAsync(columns))).Message;

        Assert.Equal(14, Assert.Single(await ReadAsync(("other", new[] { "x" }), ("page count", new[] { 7L }))).Twice);
        Assert.Contains("'Page Count' has a null", await RefusalAsync(("page count", new long?[] { null })));
        Assert.Contains("'5000000000'", await RefusalAsync(("page count", new[] { 5_000_000_000 })));
        Assert.Contains("no column 'Page Count'", await RefusalAsync(("pages", new[] { 1 })));
    }

    [Fact]
    public async Task WhatATableCannotHold_IsRefusedByName()
    {
        Assert.Contains(
            "Wait is of type TimeSpan",
            Assert.Throws<InvalidInputException>(() => RowSource.FromRecords([new { Wait = TimeSpan.Zero }])).Message
        );
        Assert.Contains(
            "holds itself",
            Assert.Throws<InvalidInputException>(() => RowSource.FromRecords([new Chain(1, null)])).Message
        );
        Assert.Contains("single value", Assert.Throws<InvalidInputException>(() => RowSource.FromRecords([1])).Message);
        await Assert.ThrowsAsync<InvalidInputException>(() =>
            Batches.RowsAsync(RowSource.FromRecords([new { Text = "\ud83d" }]))
        );
        await Assert.ThrowsAsync<InvalidInputException>(() => Batches.RowsAsync(RowSource.FromRecords([Full, null])));
    }

    [Fact]
    public async Task DataReader_GivesItsRowsInItsTypes()
    {
        using var connection = new DuckDBConnection("DataSource=:memory:");
        connection.Open();
        using var command = connection.CreateCommand();
        command.CommandText = """
            SELECT range id, nullif(range % 2, 0)::INT odd, (range / 4)::DECIMAL(9,2) price,
                DATE '2024-02-29' AS day, 'a'::BLOB bytes, 'k' || range k, [1, 2] pair
            FROM range(5000)
            """;
        using var reader = command.ExecuteReader();

        var source = RowSource.From(reader);
        var rows = await Batches.RowsAsync(source);

        Assert.Equal(
            "id:long odd:integer price:decimal(9,2) day:date bytes:binary k:string pair:array<integer>",
            Describe(source.Schema)
        );
        Assert.Equal(Enumerable.Range(0, 5000).Select(id => (long)id), rows.Select(row => (long)row[0]));
        Assert.Equal(
            [4998L, null, 1249.5m, new DateOnly(2024, 2, 29), "a"u8.ToArray(), "k4998", new object[] { 1, 2 }],
            rows[4998]
        );
    }

    private static string Describe(Schema schema) =>
        string.Join(' ', schema.FieldsList.Select(field => $"{field.Name}:{field.DataType.DeltaName()}"));

    private sealed record Point(double X, bool? Flag);

    private sealed record Chain(int Id, Chain Next);

    private sealed record Order(
        ulong Id,
        string Name,
        decimal? Price,
        DayOfWeek Day,
        Guid? Key,
        DateOnly Date,
        TimeOnly Clock,
        DateTimeOffset Seen,
        byte[] Blob,
        Point Place,
        IReadOnlyList<Point> Route,
        Dictionary<string, int[]> Tags
    );

    private sealed class Visit
    {
        [Column("Page Count")]
        public int Pages { get; init; }

        [NotMapped]
        public Stream Log { get; set; }

        public int Twice => 2 * Pages;
    }
}
