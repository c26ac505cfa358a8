namespace Orleans.Partitions.Cli.Tests.Verbs;

[Trait("Suite", "Long")]
public sealed class TimeFlagTests : IDisposable
{
    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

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
