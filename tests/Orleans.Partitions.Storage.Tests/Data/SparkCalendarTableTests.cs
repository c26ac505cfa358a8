using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Storage.Scan;
using Orleans.Partitions.Storage.Tests.Support;

namespace Orleans.Partitions.Storage.Tests.Data;

/// <summary>Spark and a table agree on the calendar of each other's files.</summary>
public sealed class SparkCalendarTableTests
{
    [Fact]
    public async Task LegacyFileOfAnotherWriter_IsRebased_AndNotSkippedByItsStoredBounds()
    {
        var day = new DateOnly(1000, 1, 1);
        var expected = Batches.Of(("d", new[] { day }));
        using var table = await TestTable.CreateAsync(expected.Schema);
        var path = table.PathOf("spark.parquet");
        Duck.Execute(
            $"COPY (SELECT DATE '1000-01-06' d) TO {Duck.Quote(path)} "
                + "(KV_METADATA {'org.apache.spark.version': '2.4.8'})"
        );
        var file = new DataFile("spark.parquet", Region.Root, 1, new FileInfo(path).Length);
        var daysSince1970 = day.DayNumber - new DateOnly(1970, 1, 1).DayNumber;

        var source = new DataFileSource(table.Store, expected.Schema, [file])
        {
            RowGroupFilter = columns => columns[0].Min is not long least || least <= daysSince1970,
        };

        Assert.Equal(day, Assert.Single(await Batches.RowsAsync(source))[0]);
    }

    [Fact]
    public async Task Checkpoint_StatesTheGregorianCalendar()
    {
        using var table = await TestTable.CreateAsync();

        await table.CheckpointAsync();

        var checkpoint = Duck.Quote(table.PathOf("_delta_log/*.checkpoint.parquet"));
        Assert.Equal(
            "3.0.0",
            Duck.Scalar<string>(
                $"SELECT decode(value) FROM parquet_kv_metadata({checkpoint}) WHERE key = 'org.apache.spark.version'"
            )
        );
    }
}
