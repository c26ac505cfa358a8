namespace Orleans.Partitions.Cli.Tests.Loading;

/// <summary>
/// .NET seeds its own hashes afresh in each process, so only real processes show that no placement depends on them.
/// </summary>
public sealed class SeparateProcessTests : IDisposable
{
    private readonly TempFolder _folder = new();

    [Fact]
    public void Ranges_HaveTheSameBoundsAndRows_ForAnyOrderOfTheInput()
    {
        string[] orders = ["id", "id DESC", "id * 7919 % 1000"];

        var tables = orders
            .Select(
                (order, index) =>
                    Load(
                        $"table{index}",
                        $"SELECT range AS id FROM range(1000) ORDER BY {order}",
                        Words("--by range:id --min-rows 25 --max-rows 100")
                    )
            )
            .ToList();

        Assert.Equal(
            Enumerable.Range(0, 1000).Select(id => (long)id),
            tables[0].SelectMany(partition => partition.Ids)
        );
        Assert.All(tables[0], partition => Assert.InRange(partition.Ids.Length, 25, 100));
        Assert.All(tables.Skip(1), table =>
        {
            Assert.Equal(tables[0].Select(partition => partition.Region), table.Select(partition => partition.Region));
            Assert.Equal(tables[0].Select(partition => partition.Ids), table.Select(partition => partition.Ids));
        });
    }

    [Theory]
    [InlineData("first")]
    [InlineData("second")]
    public void HashedText_LiesWhereSparkPutsIt(string table)
    {
        // Spark's hashes of the keys below, worked out apart from this code by an implementation that gives its
        // published values.
        int[] hashes = [593380105, 2119106806, 1322437556];

        var partitions = Load(
            table,
            "FROM (VALUES (0, '🚀'), (1, 'é'), (2, 'abc')) AS rows(id, key)",
            "--by",
            "hash:key",
            "--count",
            "200"
        );

        Assert.Equal(
            hashes.Select(hash => (hash % 200 + 200) % 200),
            Enumerable.Range(0, 3).Select(id => partitions.FindIndex(partition => partition.Ids.Contains(id)))
        );
    }

    public void Dispose() => _folder.Dispose();

    private List<(string Region, long[] Ids)> Load(string table, string sql, params string[] layout)
    {
        var input = _folder[$"{table}.csv"];
        Duck.Execute($"COPY ({sql}) TO {Duck.Quote(input)}");
        var load = Outcome.Of(Start(["load", _folder[table], input, "--json", .. layout])).Succeeded();
        return
        [
            .. load.Json["partitions"]
                .AsArray()
                .Select(partition =>
                    ((string)partition["region"], Ids(partition["files"].AsArray().GetValues<string>()))
                ),
        ];

        long[] Ids(IEnumerable<string> files) =>
            [
                .. files
                    .SelectMany(file => Duck.Query($"SELECT id FROM {Duck.Files(Path.Combine(_folder[table], file))}"))
                    .Select(row => (long)row[0])
                    .Order(),
            ];
    }
}
