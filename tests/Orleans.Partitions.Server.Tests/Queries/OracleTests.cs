using static Orleans.Partitions.Server.Tests.Queries.QueryTables;

namespace Orleans.Partitions.Server.Tests.Queries;

/// <summary>Checks seeded random queries against DuckDB, on every scheme, both settled and with rows pending.</summary>
public class OracleTests(QueryTables tables) : IClassFixture<QueryTables>
{
    private static readonly Dictionary<string, string[]> Literals = new()
    {
        ["id"] = ["0", "500", "999.5", "1100"],
        ["k"] = ["7", "4", "9", "13", "20", "-1"],
        ["s"] = ["''", "'a'", "'it''s'", "'東京'", $"'{new string('z', 80)}'", "'b'"],
        ["f"] = ["0e0", "'NaN'", "'Infinity'", "'0.25'", "-15e-1", "3e0"],
        ["label"] = ["0", "3", "4", "9"],
        ["n"] = ["-100", "1", "50", "100000"],
        ["price"] = ["-20", "0.005", "10.25"],
        ["day"] = ["DATE '1969-12-31'", "'1970-01-05'"],
        ["seen"] = ["TIMESTAMP '2024-01-01 08:20:00'", "'2024-01-01 17:00:00'"],
        ["flag"] = ["TRUE", "FALSE"],
        ["x"] = ["10", "62.5"],
    };

    [Fact]
    public void TheTables_HavePiecesSplitsAndAHalfDoneRepartition()
    {
        Assert.Contains(Settled(tables.Lefts, "hash:k").Manifest.Partitions, partition => partition.Id.Piece > 0);
        Assert.NotEqual(
            Settled(tables.Lefts, "hash:k").Manifest.Cells,
            Settled(tables.Rights, "hash:k").Manifest.Cells
        );
        Assert.Contains(tables.Lefts, state =>
            state.Manifest.Pending.Any(file => file.Region.Generation == state.Manifest.Layout.Generation)
        );
        Assert.Contains(tables.Lefts, state =>
            state.Manifest.Placed.Count > 0
            && state.Manifest.Pending.Any(file => file.Region.Generation is 1 && state.Manifest.Layout.Generation is 2)
        );
        Assert.All(tables.Lefts.GroupBy(state => state.Name), states =>
            Assert.True(states.First().HasPending && !states.Last().HasPending)
        );
    }

    [Fact]
    public async Task Filters_MatchDuckDb()
    {
        var random = new Random(1);
        foreach (var state in tables.Lefts)
        {
            var keys = state.Manifest.Layout.Scheme.KeyNames.Where(Literals.ContainsKey).DefaultIfEmpty("id").ToArray();
            string[] filters =
            [
                Condition(random, keys),
                Filter(random, keys, 2),
                Filter(random, [.. Literals.Keys], 3),
            ];
            foreach (var where in filters)
            {
                var options = new ReadOptions
                {
                    Where = where,
                    Columns = ["id"],
                    Version = state.Version,
                };
                var rows = await Batches.RowsAsync(await state.Table.ReadAsync(options));
                var expected = Duck.Query($"SELECT id FROM {Left} WHERE {where}");
                Assert.True(
                    expected.Select(row => row[0]).Order().SequenceEqual(rows.Select(row => row[0]).Order()),
                    $"{state}: {where}"
                );
            }
        }
    }

    [Fact]
    public async Task Orders_MatchDuckDb()
    {
        var random = new Random(2);
        foreach (var state in tables.Lefts)
        {
            var descending = random.Next(2) == 0;
            var keys = state
                .Manifest.Layout.Scheme.KeyNames.Append(Pick(random, [.. Literals.Keys]))
                .Append("id")
                .ToList();
            var where = Maybe(random, Filter(random, ["n", "flag"], 1));
            var limit = Pick<long?>(random, null, null, 0, 7, 700);
            var rows = await state.Table.ReadAsync(
                new()
                {
                    Columns = ["id"],
                    OrderBy = keys.ConvertAll(key => descending ? $"{key} desc" : key),
                    Where = where,
                    Limit = limit,
                    Version = state.Version,
                    ShufflePartitions = 5,
                }
            );

            var order = string.Join(", ", keys.Select(key => key + (descending ? " DESC NULLS LAST" : " NULLS FIRST")));
            var expected = Duck.Query(
                $"SELECT id FROM {Left} WHERE {where ?? "true"} ORDER BY {order} LIMIT {limit ?? int.MaxValue}"
            );
            Assert.True(
                expected.Select(row => row[0]).SequenceEqual((await Batches.RowsAsync(rows)).Select(row => row[0])),
                $"{state}: {order}"
            );
        }
    }

    [Fact]
    public async Task Aggregates_MatchDuckDb()
    {
        string[] aggregates =
        [
            "count",
            "count:tags",
            "sum:n",
            "sum:price",
            "sum:f",
            "min:f",
            "max:f",
            "min:s",
            "max:flag",
            "max:day",
            "min:price",
            "avg:n",
            "avg:price",
        ];
        var selected = string.Join(
            ", ",
            aggregates.Select(aggregate =>
                aggregate.Split(':') is [var function, var column]
                    ? $"{function}({column}) AS {function}_{column}"
                    : "count(*) AS count"
            )
        );
        var random = new Random(3);
        foreach (var state in tables.Lefts)
        {
            string[] schemeKeys = [.. state.Manifest.Layout.Scheme.KeyNames];
            var otherKeys = Pick<string[]>(random, [], ["k"], ["s"], ["f", "flag"], ["day", "k", "s"]);
            foreach (var keys in new[] { schemeKeys, otherKeys })
            {
                var options = new QueryOptions
                {
                    Where = Maybe(random, Filter(random, ["k", "n"], 1)),
                    Version = state.Version,
                    ShufflePartitions = Pick<int?>(random, null, 4),
                };
                var columns = string.Join(", ", keys.Append(selected));
                await tables.AssertSameAsync(
                    $"SELECT {columns} FROM {Left} WHERE {options.Where ?? "true"} GROUP BY ALL",
                    await state.Table.AggregateAsync(keys, aggregates, options),
                    state,
                    "* REPLACE (round(avg_n * pi(), 6) AS avg_n, round(avg_price * pi(), 6) AS avg_price)"
                );
            }
        }
    }

    [Fact]
    public async Task Joins_MatchDuckDb()
    {
        var random = new Random(4);
        var sameScheme = tables.Lefts.Join(tables.Rights, SchemeOf, SchemeOf, (left, right) => (left, right));
        var anyScheme = tables.Lefts.Select(left => (left, right: Pick(random, [.. tables.Rights])));
        foreach (var (left, right) in sameScheme.Concat(anyScheme))
        {
            string[] keys =
            [
                .. left
                    .Manifest.Layout.Scheme.Innermost.KeyNames.Take(2)
                    .DefaultIfEmpty("k")
                    .Union(Pick<string[]>(random, ["s"], ["n"], ["day", "f"])),
            ];
            var options = new JoinOptions
            {
                Type = Pick(random, Enum.GetValues<JoinType>()),
                Version = left.Version,
                RightVersion = right.Version,
                Where = Maybe(random, Filter(random, ["k", "id"], 1)),
                RightWhere = Maybe(random, Filter(random, ["k", "flag"], 1)),
                ShufflePartitions = Pick<int?>(random, null, 3),
            };
            var keyList = string.Join(", ", keys);
            var rightRows = $"SELECT {keyList}, id AS id_right, tags AS tags_right FROM {Right}";
            await tables.AssertSameAsync(
                $"""
                FROM (FROM {Left} WHERE {options.Where ?? "true"})
                {options.Type} JOIN ({rightRows} WHERE {options.RightWhere ?? "true"}) USING ({keyList})
                """,
                await left.Table.JoinAsync(right.Table, keys, options),
                $"{left} and {right}",
                keys.Contains("id") ? "id, tags, tags_right" : $"{keyList}, id, id_right, tags, tags_right"
            );
        }

        static string SchemeOf(TableState state) => state.Manifest.Layout.Scheme.Innermost.Text;
    }

    [Theory]
    [InlineData("hash:k", "hash:k")]
    [InlineData("value:k", "value:k")]
    [InlineData("range:k", "none")]
    [InlineData("round-robin", "none")]
    public async Task Groups_HoldEachKeysRowsOnce(string leftName, string rightName)
    {
        var (left, right) = (Pending(tables.Lefts, leftName), Pending(tables.Rights, rightName));

        var alone = await TextAsync(await left.Table.GroupAsync(["k"], new() { Version = left.Version }));
        var paired = await TextAsync(
            await left.Table.CogroupAsync(
                right.Table,
                ["k"],
                new() { Version = left.Version, RightVersion = right.Version }
            )
        );

        Assert.Equal(Expected(rightRows: "false"), alone);
        Assert.Equal(Expected(rightRows: "true"), paired);

        // Each group as text: its key, the ids of its left rows, and the ids of its right rows.
        static string[] Expected(string rightRows)
        {
            var groups = Duck.Query(
                $"""
                SELECT concat(k, ':', string_agg(l, ',' ORDER BY l), ':', string_agg(r, ',' ORDER BY r))
                FROM (
                    SELECT k, id AS l, NULL AS r FROM {Left}
                    UNION ALL SELECT k, NULL, id FROM {Right} WHERE {rightRows}
                )
                GROUP BY k
                """
            );
            return [.. groups.Select(row => (string)row[0]).Order(StringComparer.Ordinal)];
        }

        static async Task<string[]> TextAsync(GroupedResult groups)
        {
            var lines = new List<string>();
            await foreach (var group in groups)
            {
                var key = Batches.Rows(group.Key)[0][0];
                lines.Add($"{key}:{await IdsAsync(group.Rows)}:{await IdsAsync(group.RightRows)}");
            }

            return [.. lines.Order(StringComparer.Ordinal)];
        }

        static async Task<string> IdsAsync(RowSource rows) =>
            string.Join(',', (await Batches.RowsAsync(rows)).Select(row => (long)row[0]).Order());
    }

    [Theory]
    [InlineData("hash:k", "k = 9")]
    [InlineData("java-hash:k", "k = 7")]
    [InlineData("range:k", "k = 9")]
    [InlineData("value:k", "k = 7")]
    [InlineData("value:k", "k IS NULL")]
    [InlineData("range:s,k", "s = 'a' AND k = 9")]
    [InlineData("range:f", "f = 'NaN'")]
    [InlineData("custom:mod3", "k = 9")]
    [InlineData("then hash:k", "k = 9 AND day >= '1970-01-01'")]
    [InlineData("then custom:mod3", "k = 9 AND flag IS NULL")]
    public async Task KeyLookup_OpensOnlyThatKeysRegion(string name, string where)
    {
        var state = Settled(tables.Lefts, name);
        var folder = tables.Store.FolderOf(state.Table);
        var region = Assert.Single(state.Manifest.Placed.Values, cell =>
        {
            var cellFiles = tables.Store.Sql(state.Table, cell.Files.Select(file => file.Path));
            return Duck.Scalar<long>($"SELECT count(*) FILTER ({where}) FROM {cellFiles}") > 0;
        });

        var rows = await state.Table.ReadAsync(new() { Where = where });
        await tables.AssertSameAsync($"FROM {Left} WHERE {where}", rows, state);

        var files = (await state.Table.FilesAsync(new() { Where = where })).Files;
        Assert.Subset(region.Files.Select(file => Path.Combine(folder, file.Path)).ToHashSet(), files.ToHashSet());
        Assert.Equal(
            (files.Count, state.Manifest.Files.Count() - files.Count),
            (rows.Explanation.FilesRead, rows.Explanation.FilesSkipped)
        );
        Assert.InRange(rows.Explanation.BytesRead, 1, region.Bytes);
    }

    [Theory]
    [InlineData("hash:k", "hash:k", "k", 0)]
    [InlineData("value:k", "value:k", "k", 0)]
    [InlineData("coalesced", "value:k", "k", 0)]
    [InlineData("label:label", "label:label", "label", 0)]
    [InlineData("custom:mod3", "custom:mod3", "k", 0)]
    [InlineData("then hash:k", "then hash:k", "k", 0)]
    [InlineData("hash:k", "then hash:k", "k", 0)]
    [InlineData("hash:k", "none", "k", 1200)]
    [InlineData("none", "value:k", "k", 1200)]
    [InlineData("round-robin", "none", "k", 2400)]
    public async Task Join_ShufflesNoMoreThanItMust(string left, string right, string key, long shuffled)
    {
        var rows = await Settled(tables.Lefts, left)
            .Table.JoinAsync(Settled(tables.Rights, right).Table, [key, "s", "day"]);

        await tables.AssertSameAsync(
            $"SELECT l.id, r.id AS id_right FROM {Left} l JOIN {Right} r USING ({key}, s, day)",
            rows,
            left,
            "id, id_right"
        );

        Assert.Equal(shuffled, rows.Explanation.RowsShuffled);
    }

    [Fact]
    public async Task AggregateAndOrder_ByThePartitionKey_ShuffleOnlyWhatIsPending()
    {
        var (settled, pending) = (Settled(tables.Lefts, "range:k"), Pending(tables.Lefts, "range:k"));

        Assert.Equal(0, await ShuffledAsync(settled.Table.AggregateAsync(["s", "k"], ["count"])));
        Assert.Equal(0, await ShuffledAsync(settled.Table.ReadAsync(new() { OrderBy = ["k:desc", "s"] })));
        Assert.Equal(
            pending.Manifest.PendingRows,
            await ShuffledAsync(pending.Table.AggregateAsync(["k"], ["count"], new() { Version = pending.Version }))
        );
        Assert.InRange(
            await ShuffledAsync(settled.Table.AggregateAsync(["flag"], ["count"])),
            3,
            3 * settled.Manifest.Partitions.Count
        );

        static async Task<long> ShuffledAsync(Task<QueryResult> query)
        {
            Assert.NotEmpty(await Batches.RowsAsync(await query));
            return (await query).Explanation.RowsShuffled;
        }
    }

    [Fact]
    public async Task Partitions_ReadOneByOne_HoldPendingRowsToo()
    {
        var state = Pending(tables.Lefts, "hash:k");
        var parts = new List<string>();
        foreach (var partition in state.Manifest.Partitions)
        {
            var options = new ReadOptions
            {
                Partition = partition.Index,
                Columns = ["id"],
                Version = state.Version,
            };
            parts.Add($"FROM {await tables.SqlAsync(await state.Table.ReadAsync(options))}");
        }

        Duck.AssertSameRows($"SELECT id FROM {Left}", string.Join(" UNION ALL ", parts));
    }

    private static T Pick<T>(Random random, params T[] choices) => choices[random.Next(choices.Length)];

    private static string Maybe(Random random, string filter) => random.Next(2) == 0 ? filter : null;

    private static string Filter(Random random, string[] columns, int depth)
    {
        if (depth == 0)
        {
            return Condition(random, columns);
        }

        var not = Pick(random, "", "", "NOT ");
        var first = Filter(random, columns, random.Next(depth));
        var junction = Pick(random, "AND", "OR");
        return $"{not}({first} {junction} {Filter(random, columns, depth - 1)})";
    }

    private static string Condition(Random random, string[] columns)
    {
        var column = Pick(random, columns);
        string Value() => random.Next(20) == 0 ? "NULL" : Pick(random, Literals[column]);
        var not = Pick(random, "", "", "NOT ");
        return random.Next(7) switch
        {
            0 => $"{column} IS {not}NULL",
            1 => $"{column} {not}IN ({Value()}, {Value()}, {Value()})",
            2 => $"{column} {not}BETWEEN {Value()} AND {Value()}",
            3 => $"{Value()} {Pick(random, "<", ">=")} {column}",
            _ => $"{column} {Pick(random, "=", "=", "<>", "<", "<=", ">", ">=")} {Value()}",
        };
    }
}
