using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Execution.Shuffles;
using Orleans.Partitions.Core.Execution.Upserts;

namespace Orleans.Partitions.Core.Tests.Upserts;

public sealed class KeyMatcherTests
{
    private const int StoredSource = 1000;

    private static readonly double?[] Floats = [null, 0.0, -0.0, double.NaN, -double.NaN, 1.5];

    [Theory]
    [InlineData("number", true, false)]
    [InlineData("number", false, false)]
    [InlineData("text,float", true, false)]
    [InlineData("float", false, false)]
    [InlineData("number", true, true)]
    [InlineData("text,float", false, true)]
    public void UpsertsMatchedTogether_LeaveWhatTheyWouldOneByOne(string on, bool newest, bool spills)
    {
        var columns = on.Split(',');
        for (var seed = 0; seed < 60; seed++)
        {
            var random = new Random(seed);
            var stored = RandomRows(random, StoredSource);
            var incoming = RandomUpserts(random, columns, newest);

            var expected = stored.ToList();
            foreach (var upsert in incoming.GroupBy(source => source.Source.Upsert))
            {
                Apply(expected, upsert, columns, newest);
            }

            var left = Match(stored, incoming, columns, newest, spills);
            var kept = incoming.Where(source => source.Source.Kind == IncomingKind.Rows).SelectMany(rows => rows.Rows);
            var actual = stored.Concat(kept).Where(row => !left.Contains(row.Address));
            Assert.Equal(
                expected.Select(row => row.Address.Bits).Order(),
                actual.Select(row => row.Address.Bits).Order()
            );
        }
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void KeyTwiceInOneUpsert_IsRefusedByItsValue(bool spills)
    {
        Row[] rows = [new(new(0, 0), 7, "it's", 0, 1), new(new(0, 1), 8, null, 0, 1), new(new(0, 2), 7, "it's", 1, 2)];
        Incoming[] incoming = [new(new IncomingSource(0, IncomingKind.Rows), rows)];

        var error = Assert.Throws<InvalidInputException>(() => Match([], incoming, ["number", "text"], false, spills));

        Assert.StartsWith("The key (number, text) = (7, 'it''s') is in the input twice", error.Message);
    }

    /// <summary>One upsert on a plain list, by the rules as the manual gives them.</summary>
    private static void Apply(List<Row> table, IEnumerable<Incoming> upsert, string[] columns, bool newest)
    {
        var entries = upsert.SelectMany(source => source.Rows.Select(row => (source.Source.Kind, Row: row)));
        foreach (var ofKey in entries.GroupBy(entry => entry.Row.KeyIn(columns)))
        {
            var winner = ofKey.OrderBy(entry => DateOf(entry.Kind, entry.Row)).Last();
            var date = DateOf(winner.Kind, winner.Row);
            table.RemoveAll(row => row.KeyIn(columns) == ofKey.Key && DateOf(IncomingKind.Rows, row) <= date);
            if (winner.Kind == IncomingKind.Rows && !table.Exists(row => row.KeyIn(columns) == ofKey.Key))
            {
                table.Add(winner.Row);
            }
        }

        long DateOf(IncomingKind kind, Row row) =>
            (newest, kind) switch
            {
                (false, _) => 0,
                (true, IncomingKind.Deletes) => long.MaxValue,
                _ => row.Date ?? long.MinValue,
            };
    }

    /// <summary>The addresses of the rows that are left out of the table.</summary>
    private static HashSet<RowAddress> Match(Row[] stored, Incoming[] incoming, string[] on, bool newest, bool spills)
    {
        var key = new UpsertKey(BatchOf(stored).Schema, on, newest ? "date" : null);
        var sink = new Sink();
        using IKeyMatcher matcher = spills
            ? new SpillingKeyMatcher(key, NewMatcher, buckets: 3, memoryBytes: 1 << 10, new TemporarySpill())
            : NewMatcher();
        foreach (var (index, source) in incoming.Index())
        {
            matcher.AddIncoming(
                new RowAddress(index, 0).Attach(KeysOf(source.Rows), Arrays.Sequence(source.Rows.Length))
            );
        }

        var candidates = new int[stored.Length];
        var count = matcher.SelectCandidates(KeysOf(stored), candidates);
        matcher.AddStored(new RowAddress(StoredSource, 0).Attach(KeysOf(stored), candidates.AsSpan(0, count)));
        matcher.Finish(CancellationToken.None);
        return sink.Left;

        KeyMatcher NewMatcher() => new(key, [.. incoming.Select(source => source.Source)], sink);

        RecordBatch KeysOf(Row[] rows) => new(key.Schema, key.ColumnsToRead.Select(BatchOf(rows).Column), rows.Length);
    }

    private static Incoming[] RandomUpserts(Random random, string[] columns, bool mayRepeatKeys)
    {
        var sources = new List<Incoming>();
        for (var upsert = 0; upsert < 4; upsert++)
        {
            var seen = new HashSet<string>();
            var deletes = random.Next(2) == 0 ? IncomingKind.Deletes : IncomingKind.DatedDeletes;
            foreach (var kind in new[] { IncomingKind.Rows, deletes })
            {
                var rows = RandomRows(random, sources.Count)
                    .Take(kind == IncomingKind.Rows ? 20 : 3)
                    .Where(row => mayRepeatKeys || seen.Add(row.KeyIn(columns)))
                    .Select((row, position) => row with { Address = new RowAddress(sources.Count, position) });
                sources.Add(new Incoming(new IncomingSource(upsert, kind), [.. rows]));
            }
        }

        return [.. sources];
    }

    private static Row[] RandomRows(Random random, int source)
    {
        var hasNulls = random.Next(2) == 0;
        return [.. Enumerable.Range(0, random.Next(1, 30)).Select(RandomRow)];

        Row RandomRow(int position) =>
            new(
                new RowAddress(source, position),
                hasNulls && random.Next(8) == 0 ? null : random.Next(-6, 6),
                random.GetItems<string>([null, "", "a"], 1)[0],
                Floats[random.Next(Floats.Length)],
                random.Next(6) == 0 ? null : random.Next(-3, 3)
            );
    }

    private static RecordBatch BatchOf(Row[] rows) =>
        Batches.Of(
            ("date", rows.Select(row => row.Date).ToArray()),
            ("number", rows.Select(row => row.Number).ToArray()),
            ("text", rows.Select(row => row.Text).ToArray()),
            ("float", rows.Select(row => row.Float).ToArray())
        );

    private sealed record Incoming(IncomingSource Source, Row[] Rows);

    private sealed record Row(RowAddress Address, long? Number, string Text, double? Float, long? Date)
    {
        // Adding zero turns -0.0 into 0.0.
        public string KeyIn(string[] columns) =>
            string.Join(
                '|',
                columns.Select(column =>
                    column switch
                    {
                        "number" => $"{Number}",
                        "text" => Text ?? "null",
                        _ => $"{Float + 0.0}",
                    }
                )
            );
    }

    private sealed class Sink : IMatchSink
    {
        public HashSet<RowAddress> Left { get; } = [];

        public void Skip(RowAddress incoming) => Left.Add(incoming);

        public void Remove(RowAddress stored, int upsert) => Assert.True(Left.Add(stored));
    }
}
