using Apache.Arrow;
using Orleans.Partitions.Client.Tables;

namespace Orleans.Partitions.Server.Tests.Queries;

/// <summary>
/// Two sets of awkward rows, each loaded under every scheme. A table's history keeps the versions in which files were
/// pending or a repartition was half done, so tests can query those states without racing maintenance.
/// </summary>
public sealed class QueryTables : IAsyncLifetime
{
    public const string Left = "query_left";
    public const string Right = "query_right";

    private const int Rows = 1200;
    private const int Loaded = 1000;

    private readonly TempFolder _folder = new();
    private int _results;

    internal TestStore Store { get; } =
        new(options =>
        {
            options.MemoryBytes = 4 << 20;
            options.AddPartitioner("mod3", new Mod3());
        });

    internal List<TableState> Lefts { get; } = [];

    internal List<TableState> Rights { get; } = [];

    public async ValueTask InitializeAsync()
    {
        var (left, right) = (Generate(Left, seed: 1), Generate(Right, seed: 2));
        string[] schemes =
        [
            "hash:k",
            "java-hash:k",
            "range:k",
            "value:k",
            "range:s,k",
            "hash:f",
            "range:f",
            "label:label",
            "custom:mod3",
            "none",
            "octree:x,y,z",
            "onion:x,y,z",
            "kdtree:x,y",
        ];
        foreach (var by in schemes)
        {
            Lefts.AddRange(await BuildAsync(by, left, Banded(by, 120)));
        }

        (string By, string ThenBy)[] twoLevels =
        [
            ("month:day", "hash:k"),
            ("value:label", "range:s,k"),
            ("year:day", "round-robin"),
            ("value:flag", "custom:mod3"),
        ];
        foreach (var (by, thenBy) in twoLevels)
        {
            Lefts.AddRange(await BuildAsync($"then {thenBy}", left, Banded(by, 200) with { ThenBy = thenBy }));
        }

        Rights.AddRange(await BuildAsync("then hash:k", right, Banded("value:label", 200) with { ThenBy = "hash:k" }));
        Lefts.AddRange(await BuildAsync("round-robin", left, new() { By = "round-robin", Count = 5 }));
        Lefts.AddRange(await BuildAsync("coalesced", left, Banded("value:k", 120), table => table.CoalesceAsync(4)));
        Lefts.AddRange(
            await BuildAsync("repartitioned", left, Banded("range:id", 120), table =>
                table.RepartitionAsync(Banded("hash:k", 300))
            )
        );
        foreach (var by in new[] { "hash:k", "range:k", "value:k", "label:label", "custom:mod3", "none" })
        {
            Rights.AddRange(await BuildAsync(by, right, Banded(by, 400)));
        }
    }

    public async ValueTask DisposeAsync()
    {
        await Store.DisposeAsync();
        _folder.Dispose();
    }

    /// <summary>Writes the rows to a file, and returns the SQL with which DuckDB reads it.</summary>
    public async Task<string> SqlAsync(RowSource rows)
    {
        var path = _folder[$"result-{Interlocked.Increment(ref _results)}.parquet"];
        await OutputFiles.WriteAsync(rows, path);
        return Duck.Files(path);
    }

    /// <summary>Asserts that the rows are those that DuckDB gives for the SQL <paramref name="expected"/>.</summary>
    public async Task AssertSameAsync(string expected, RowSource rows, object state, string select = "*")
    {
        var actual = await SqlAsync(rows);
        var differences = Duck.Query(
            $"""
            SELECT sum(surplus) AS copies, * EXCLUDE (surplus)
            FROM (SELECT -1 AS surplus, {select} FROM ({expected}) UNION ALL SELECT 1, {select} FROM {actual})
            GROUP BY ALL HAVING copies <> 0 LIMIT 5
            """
        );
        Assert.True(
            differences.Length == 0,
            $"{state}\n{expected}\n{string.Join('\n', differences.Select(row => string.Join(", ", row)))}"
        );
    }

    internal static TableState Settled(List<TableState> states, string name) =>
        states.Last(state => state.Name == name);

    internal static TableState Pending(List<TableState> states, string name) =>
        states.First(state => state.Name == name);

    private static LayoutOptions Banded(string by, long rows) =>
        new()
        {
            By = by,
            Count = by.StartsWith("hash", StringComparison.Ordinal) ? 2 : null,
            Band = new() { MaxRows = rows },
        };

    // One key is hot enough to need pieces, and the appended rows bring keys that no partition has yet.
    private (string Loaded, string Appended) Generate(string name, int seed)
    {
        string Draw(int salt, int choices) => $"(hash(range, {seed}, {salt}) % {choices})::BIGINT";
        string Among(int salt, params string[] values) =>
            $"[{string.Join(", ", values)}][1 + {Draw(salt, values.Length)}]";
        var longText = "repeat('z', 80)";
        var text = Among(3, "NULL", "''", "'a'", "'A'", "'ab'", "'it''s'", "'東京'", longText, $"{longText} || 'a'");
        var number = Among(4, "NULL", "'nan'::DOUBLE", "'inf'::DOUBLE", "'-0.0'::DOUBLE", "0", "0.25", "-1.5", "100");
        Duck.Execute(
            $"""
            CREATE OR REPLACE TABLE {name} AS SELECT
                range AS id,
                CASE
                    WHEN {Draw(0, 30)} = 0 THEN NULL
                    WHEN {Draw(1, 8 * seed)} = 0 THEN 7
                    WHEN range >= {Loaded} THEN {Draw(2, 24)}
                    ELSE {Draw(2, 10)} + {4 * seed}
                END AS k,
                {text} AS s,
                {number} AS f,
                ({Draw(5, 4)} + range // {Loaded})::INTEGER AS label,
                nullif({Draw(6, 200)} - 100, 0)::{(seed == 1 ? "SMALLINT" : "INTEGER")} AS n,
                (nullif({Draw(7, 4000)}, 0) / 100 - 20)::DECIMAL(12, 2) AS price,
                DATE '1969-12-25' + nullif({Draw(8, 20)}, 19)::INTEGER AS day,
                TIMESTAMP '2024-01-01' + INTERVAL (range) MINUTE AS seen,
                {Among(9, "NULL", "true", "false")} AS flag,
                {Among(10, "NULL", "[]", "['x', NULL]", "['y']")} AS tags,
                {Draw(11, 1000)} / 8 AS x, {Draw(12, 1000)} / 8 AS y, {Draw(13, 1000)} / 8 AS z
            FROM range({Rows})
            """
        );
        return (Copy("loaded", $"id < {Loaded}"), Copy("appended", $"id >= {Loaded}"));

        string Copy(string part, string where)
        {
            var path = _folder[$"{name}-{part}.parquet"];
            Duck.Execute($"COPY (FROM {name} WHERE {where}) TO {Duck.Quote(path)}");
            return path;
        }
    }

    /// <summary>
    /// Builds a table, and returns some of its versions: the first that has all the rows, up to two more in which files
    /// are pending, and the settled one.
    /// </summary>
    private async Task<TableState[]> BuildAsync(
        string name,
        (string Loaded, string Appended) files,
        LayoutOptions layout,
        Func<IPartitionTable, Task> change = null
    )
    {
        var table = await Store.LoadAsync(InputFiles.Open(files.Loaded), layout);
        var first = (await table.AppendAsync(InputFiles.Open(files.Appended))).Version;
        await (change?.Invoke(table) ?? Task.CompletedTask);
        await table.SettleAsync();
        var states = new List<TableState>();
        for (var version = first; version <= (await table.DescribeAsync()).Version; version++)
        {
            var view = await ((PartitionTable)table).ViewAsync(version, CancellationToken.None);
            states.Add(new TableState(name, table, version, view.Manifest));
        }

        var between = states
            .Skip(1)
            .Where(state => state.HasPending)
            .OrderBy(state => Math.Abs(state.Manifest.PendingRows - (Rows / 3)))
            .Take(2);
        return [states[0], .. between, states[^1]];
    }

    private sealed class Mod3 : IPartitioner
    {
        public IReadOnlyList<string> Columns => ["k"];

        public int Count => 3;

        public string Identity => "mod3";

        public void Partition(RecordBatch keys, Span<int> partitions)
        {
            for (var row = 0; row < keys.Length; row++)
            {
                partitions[row] = (int)(Math.Abs(((Int64Array)keys.Column(0)).GetValue(row) ?? 0) % Count);
            }
        }
    }
}
