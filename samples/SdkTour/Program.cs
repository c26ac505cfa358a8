// Creates a table in this process, fills it in three ways, and reads it back. Usage: SdkTour FOLDER
using System.Data;
using Apache.Arrow;
using Orleans.Partitions;

await using var store = EmbeddedStore.Open(args is [var folder] ? folder : "tables");
var table = store.GetTable("sdk-tour");

var readings = Enumerable.Range(0, 5000).Select(id => new Reading(id, $"sensor-{id % 7}", id / 10.0)).ToList();
var layout = new LayoutOptions
{
    By = "range:id",
    Band = new SizeBand { MinRows = 250, MaxRows = 1000 },
};
await table.LoadAsync(RowSource.FromRecords(readings), new LoadOptions { Table = new() { Layout = layout } });

using var batch = new RecordBatch.Builder()
    .Append("id", nullable: false, column => column.Int64(values => values.Append(5000)))
    .Append("value", nullable: true, column => column.Double(values => values.Append(-1.5)))
    .Build();
await table.AppendAsync(RowSource.From(batch));

using var database = new DataTable
{
    Columns = { { "id", typeof(long) }, { "sensor", typeof(string) } },
    Rows = { { 5001, "spare" } },
};
using var reader = database.CreateDataReader();
await table.AppendAsync(RowSource.From(reader));

var newest = await table.ReadAsync(new ReadOptions { Where = "id >= 4999", OrderBy = ["id"] });
await foreach (var reading in newest.ReadRecordsAsync<Reading>())
{
    Console.WriteLine(reading);
}

await table.SettleAsync();
var description = await table.DescribeAsync();
Console.WriteLine($"{description.Rows} rows in {description.Partitions.Count} partitions");

await table.DropAsync();

internal sealed record Reading(long Id, string? Sensor, double? Value);
