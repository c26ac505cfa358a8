namespace Orleans.Partitions.Cli.Tests.Verbs;

/// <summary>Flags reach the store, and results come back in the promised shape.</summary>
public sealed class FlagTests : IDisposable
{
    private static readonly string Orders = Duck.Quote(Sample("orders.csv"));

    private readonly TempFolder _folder = new();

    private string Table => _folder["table"];

    [Fact]
    public async Task DescribeJson_HasThePromisedFields()
    {
        var input = _folder.Write("rows.csv", "key\n1\n201\n420\n460\n600\n");

        var load = await RunAsync([
            "load",
            Table,
            input,
            .. Words("--by range:KEY --bounds -5,200,400 --schema key:integer --compression zstd"),
            "--json",
        ]);

        var (table, last) = (load.Json, load.Json["partitions"][3]);
        Assert.Equal([0, 1, 1, 3], load.PartitionRows);
        Assert.Equal(
            (0, "range:key", 5, 0, true),
            (
                (int)table["version"],
                (string)table["scheme"],
                (int)table["rows"],
                (int)table["pendingRows"],
                (bool)table["settled"]
            )
        );
        Assert.Equal("""[{"name":"key","type":"integer"}]""", table["columns"].ToJsonString());
        Assert.Equal(
            ["index", "id", "region", "rows", "bytes", "loadPercent", "files", "silo"],
            last.AsObject().Select(field => field.Key)
        );
        var file = Path.Combine(Table, (string)last["files"][0]);
        Assert.Equal(
            (3, 60.0, new FileInfo(file).Length),
            ((int)last["index"], (double)last["loadPercent"], (long)last["bytes"])
        );
        Assert.Equal("ZSTD", Duck.Scalar<string>($"SELECT compression FROM parquet_metadata({Duck.Quote(file)})"));
        Assert.Equal(load.Output, (await RunAsync("describe", Table, "--json")).Output);
    }

    [Theory]
    [InlineData("4,5,5,5,6,7", "x <= 5; x > 5")]
    [InlineData("-1.5,0,0,0,1,2", "x <= 0; x > 0")]
    [InlineData("2460000.5,2460000.5,2460000.5,2460001.25", "x <= 2460000.5; x > 2460000.5")]
    public async Task CutJustAboveAValue_IsSpeltByThatValue(string values, string regions)
    {
        var load = await RunAsync([
            "load",
            Table,
            _folder.Write("rows.csv", $"x\n{values.Replace(',', '\n')}\n"),
            .. Words("--by kdtree:x --count 2 --json"),
        ]);

        Assert.Equal(
            regions,
            string.Join("; ", load.Json["partitions"].AsArray().Select(partition => (string)partition["region"]))
        );
    }

    [Fact]
    public async Task NamedColumns_OutrankTheSchemesOnBothSidesOfACrossMatch()
    {
        var input = _folder.Write("rows.csv", "id,x,y,z,vx,vy,vz\n1,0,0,0,5,5,5\n2,5,5,5,100,0,0\n3,9,9,9,100,0,0.1\n");
        await RunAsync("load", Table, input, "--by", "octree:x,y,z", "--count", "8");
        await RunAsync("load", _folder["other"], input, "--by", "onion:x,y,z", "--count", "2");

        foreach (var right in new[] { Table, _folder["other"] })
        {
            var matched = await RunAsync([
                "crossmatch",
                Table,
                right,
                .. Words("--at vx,vy,vz --radius 0.5 --format csv"),
            ]);
            var pairs = matched.Lines[1..].Select(line => line.Split(','));
            Assert.Equal(["11", "22", "23", "32", "33"], pairs.Select(pair => pair[0] + pair[7]).Order());
        }

        var nearest = await RunAsync([
            "nearest",
            Table,
            .. Words("--to 0,0,0 --k 1 --columns id,distance --format csv"),
        ]);
        Assert.Equal(["id,distance", "1,0.0"], nearest.Lines);
    }

    [Fact]
    public async Task Aggregates_TakeQuotedNames_AndAKeyCalledCount()
    {
        await RunAsync("load", Table, _folder.Write("rows.csv", "count,\"a,b\"\n7,3\n7,4\n"));

        var result = await RunAsync([
            "aggregate",
            Table,
            .. Words("--group-by count count"),
            "min:\"a,b\"",
            .. Words("--format csv"),
        ]);

        Assert.Equal(["count,count_2,\"min_a,b\"", "7,2,3"], result.Lines);
    }

    [Theory]
    [InlineData("value:\"a,b\"", 1)]
    [InlineData("value:a, b", 2)]
    [InlineData("value:a,b", 2)]
    public async Task KeyNames_AreQuotedAsInAnyList_AndMeanTheSameOnceStored(string by, int partitions)
    {
        await File.WriteAllTextAsync(_folder["rows.csv"], "a,b,\"a,b\"\n1,2,3\n4,5,3\n");

        await RunAsync("load", _folder["quoted"], _folder["rows.csv"], "--by", by);
        var again = await RunAsync("load", _folder["quoted"], _folder["rows.csv"], "--by", by, "--json");

        Assert.Equal(Enumerable.Repeat(4L / partitions, partitions), again.PartitionRows);
        await RunAsync("verify", _folder["quoted"]);
    }

    [Fact]
    public async Task NamedWriter_RepeatsChangeNothing_AndGapsAreRefused()
    {
        string[] load = ["load", Table, Sample("products.csv"), "--writer", "nightly", "--sequence"];

        await RunAsync([.. load, "1"]);
        Assert.Contains("repeat", (await RunAsync([.. load, "1"])).Lines[0]);
        (await TryAsync([.. load, "3"])).Failed(1, "nightly");
        (await TryAsync([.. load, "2", "--by", "hash:product"])).Failed(1, "repartition");

        Assert.Equal([24], (await RunAsync([.. load, "2", "--json"])).PartitionRows);
    }

    [Fact]
    public async Task TextFlags_OverrideEveryGuess()
    {
        var input = _folder.Write(
            "rows.txt",
            System.Text.Encoding.Latin1.GetBytes(
                "title\n'é#1'#01/02/2024#1.234,5#?\nb#03/04/2024#2,0\nbad#row#has#too#many\n"
            )
        );

        await RunAsync([
            "load",
            Table,
            input,
            .. Words("--format csv --delimiter # --quote ' --encoding windows-1252 --skip-rows 1"),
            .. Words("--no-header --date-order dmy --decimal , --null ? --pad-rows --reject-to"),
            _folder["rejects.csv"],
        ]);

        Assert.Equal(
            ["column1,column2,column3,column4", "é#1,2024-02-01,1234.5,", "b,2024-04-03,2.0,"],
            (await RunAsync("read", Table)).Lines
        );
        Assert.Contains("bad#row", await File.ReadAllTextAsync(_folder["rejects.csv"]));
    }

    [Fact]
    public async Task Queries_GiveDuckDBsAnswers()
    {
        await RunAsync("load", Table, Sample("orders.csv"), "--by", "value:country");
        await RunAsync("load", _folder["products"], Sample("products.csv"));

        await AssertRowsAsync(
            $"SELECT total, id FROM {Orders} WHERE country = 'JP' ORDER BY total DESC, id LIMIT 5",
            [
                "read",
                Table,
                "--where",
                "country = 'JP'",
                .. Words("--columns total,id --order-by total:desc,id --limit 5 --version 0"),
            ]
        );
        await AssertRowsAsync(
            $"SELECT product, count(*), max(total) FROM {Orders} GROUP BY ALL",
            ["aggregate", Table, .. Words("--group-by product count max:total --shuffle-partitions 3")]
        );
        await AssertRowsAsync(
            $"FROM {Orders} LEFT JOIN (FROM {Duck.Quote(Sample("products.csv"))} WHERE price > 30) USING (product)",
            ["join", Table, _folder["products"], .. Words("--on product --type left --right-where"), "price > 30"]
        );
        await RunAsync([
            "export",
            Table,
            _folder["out"],
            .. Words("--partition-by product --bucket-by 2:id --sort-by total"),
        ]);
        Duck.AssertSameRows(
            $"SELECT id, product FROM {Orders}",
            $"SELECT id, product FROM {Duck.Quote(_folder["out/*/*.parquet"])}"
        );

        var pruned = await RunAsync("files", Table, "--where", "country = 'JP'", "--explain");
        Assert.Equal(
            "JP",
            Duck.Scalar<string>($"SELECT DISTINCT country FROM {Duck.Files(Assert.Single(pruned.Lines))}")
        );
        Assert.Contains("9", pruned.Errors);
    }

    [Fact]
    public async Task SpatialSearches_GiveBruteForcesAnswers()
    {
        var stars = Duck.Quote(Sample("stars.csv"));
        const string Distance = "sqrt((x + 45) ^ 2 + (y + 35) ^ 2 + (z - 25) ^ 2)";
        await RunAsync("load", Table, Sample("stars.csv"), "--by", "kdtree:x,y,z", "--count", "8");

        await AssertRowsAsync(
            $"FROM {stars} WHERE {Distance} <= 10",
            "read",
            Table,
            "--within",
            "sphere:-45,-35,25,10"
        );
        Duck.AssertSameRows(
            $"SELECT id FROM {stars} ORDER BY {Distance} LIMIT 4",
            $"SELECT id FROM {await ResultAsync("nearest", Table, "--to", "-45,-35,25", "--k", "4")}"
        );
        var pairs = await ResultAsync("crossmatch", Table, Table, "--radius", "2", "--where", "mag < 10");
        Duck.AssertSameRows(
            $"SELECT a.id, b.id FROM {stars} a, {stars} b WHERE a.mag < 10 AND (a.x - b.x) ^ 2 + (a.y - b.y) "
                + "^ 2 + (a.z - b.z) ^ 2 <= 4",
            $"SELECT id, id_right FROM {pairs}"
        );
    }

    [Fact]
    public async Task Maintenance_ReshapesChecksAndCleans()
    {
        await RunAsync("load", Table, Sample("orders.csv"), "--by", "round-robin", "--count", "3");

        var moving = await RunAsync([
            "repartition",
            Table,
            .. Words("--by range:id --bounds 100,200,300 --no-wait --json"),
        ]);
        Assert.Equal(1000, (int)moving.Json["rows"]);
        Assert.Equal([100, 100, 100, 700], (await RunAsync("settle", Table, "--json")).PartitionRows);
        Assert.Equal([200, 800], (await RunAsync("coalesce", Table, "--count", "2", "--json")).PartitionRows);

        var data = () =>
            Directory.GetFiles(_folder["table/data"], "*", SearchOption.AllDirectories).Order(StringComparer.Ordinal);
        var (all, live) = (data().ToList(), (await RunAsync("files", Table)).Lines);
        await RunAsync("vacuum", Table);
        Assert.Contains("Would delete", (await RunAsync("vacuum", Table, "--retain", "0", "--dry-run")).Lines[^1]);
        Assert.Equal(all, data());
        await RunAsync("vacuum", Table, "--retain", "0");
        Assert.Equal(live.Order(StringComparer.Ordinal), data());

        await File.WriteAllTextAsync(live[0], "damaged");
        (await TryAsync("verify", Table)).Failed(1, Path.GetFileName(live[0]));
        Assert.Equal(["table"], (await RunAsync("tables", _folder.Path)).Lines);
        await RunAsync("drop", Table);
        Assert.False(Directory.Exists(Table));
    }

    public void Dispose() => _folder.Dispose();

    private async Task AssertRowsAsync(string expected, params string[] query) =>
        Duck.AssertSameRows(expected, await ResultAsync(query));

    private async Task<string> ResultAsync(params string[] query)
    {
        await RunAsync([.. query, "--output", _folder["result.parquet"]]);
        return Duck.Files(_folder["result.parquet"]);
    }
}
