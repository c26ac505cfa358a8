namespace Orleans.Partitions.Cli.Tests.Verbs;

[Trait("Suite", "Long")]
public sealed class TimeFlagTests : IDisposable
{
    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public void Repartition_ChangesTheZone_AndEachDescriptionShowsIt()
    {
        File.WriteAllText(_folder["rows.csv"], "ts\n2024-10-25T12:00:00Z\n2024-10-25T20:00:00Z\n");

        Command
            .Script(
                _folder,
                """
                partitions load t rows.csv --by day:ts
                partitions repartition t --zone Asia/Tokyo > described.txt
                partitions describe t --json > described.json
                """
            )
            .Succeeded();

        Assert.Contains("2 partitions by day:ts in Asia/Tokyo,", File.ReadAllText(_folder["described.txt"]));
        Duck.AssertSameRows("SELECT 'Asia/Tokyo'", $"SELECT \"zone\" FROM {Duck.Quote(_folder["described.json"])}");
    }

    [Theory]
    [InlineData("Pacific/Kiritimati", "")]
    [InlineData("America/Los_Angeles", "--zone Asia/Kathmandu")]
    public void Buckets_DoNotDependOnTheMachinesZone(string machineZone, string flag)
    {
        const string Rows = "SELECT to_timestamp(1729807200 + hash(range) % 400000) AS ts FROM range(5000)";
        Duck.Execute($"COPY ({Rows}) TO {Duck.Quote(_folder["rows.parquet"])}");
        var day = $"(ts AT TIME ZONE '{(flag == "" ? "UTC" : flag["--zone ".Length..])}')::DATE";

        Command
            .Script(
                _folder,
                $"""
                export TZ={machineZone}
                partitions load t rows.parquet --by day:ts {flag}
                partitions describe t --json > described.json
                partitions aggregate t --group-by 'day(ts)' count --order-by count:desc --limit 2 --output top.parquet
                """
            )
            .Succeeded();

        Duck.AssertSameRows(
            $"SELECT 'ts in ' || {day}, count(*) FROM ({Rows}) GROUP BY ALL",
            "SELECT p.region, p.rows "
                + $"FROM (SELECT unnest(partitions) AS p FROM {Duck.Quote(_folder["described.json"])})"
        );
        Duck.AssertSameRows(
            $"SELECT {day}, count(*) FROM ({Rows}) GROUP BY ALL ORDER BY 2 DESC LIMIT 2",
            Duck.Files(_folder["top.parquet"])
        );
    }
}
