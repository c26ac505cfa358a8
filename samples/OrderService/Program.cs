// A web service that keeps its orders in a cluster. With a silo running, start it with:
//   dotnet run --project samples/OrderService -- --Partitions:Gateways=127.0.0.1:30000
using Orleans.Partitions;

var builder = WebApplication.CreateBuilder(args);
builder.Logging.AddFilter("Orleans", LogLevel.Warning);
builder.UseOrleansClient(client => client.UsePartitionsCluster(builder.Configuration));
builder.Services.AddSingleton(services => services.GetRequiredService<IPartitionStore>().GetTable("orders"));

var app = builder.Build();

app.MapPost(
    "/orders",
    async (
        Order[] orders,
        string? writer,
        long? sequence,
        IPartitionTable table,
        CancellationToken cancellationToken
    ) =>
    {
        try
        {
            var options = new AppendOptions { Writer = writer, Sequence = sequence };
            return Results.Ok(await table.AppendAsync(RowSource.FromRecords(orders), options, cancellationToken));
        }
        catch (TableConflictException gap)
        {
            return Results.Conflict(gap.Message);
        }
        catch (Exception error) when (error is InvalidOptionException or InvalidInputException)
        {
            return Results.BadRequest(error.Message);
        }
    }
);

app.MapGet("/orders/{country}", async (string country, IPartitionTable table, CancellationToken cancellationToken) =>
{
    var options = new ReadOptions
    {
        Where = "country = @country",
        Parameters = new Dictionary<string, object?> { ["country"] = country },
        OrderBy = ["id"],
    };
    var rows = await table.ReadAsync(options, cancellationToken);
    return rows.ReadRecordsAsync<Order>(cancellationToken);
});

app.MapGet("/totals", async (IPartitionTable table, CancellationToken cancellationToken) =>
{
    var totals = await table.AggregateAsync(["country"], ["count", "sum:total"], cancellationToken: cancellationToken);
    return totals.ReadRecordsAsync<CountryTotal>(cancellationToken);
});

await app.StartAsync();

var layout = new LayoutOptions
{
    By = "value:country",
    Band = new SizeBand { MaxBytes = 128 << 20 },
};
await app
    .Services.GetRequiredService<IPartitionTable>()
    .CreateAsync(RowSource.FromRecords<Order>([]).Schema, new TableOptions { Layout = layout });

Console.WriteLine($"Taking orders at {string.Join(", ", app.Urls)}");
await app.WaitForShutdownAsync();
