using Orleans.Partitions.Server.StatusPage;

namespace Orleans.Partitions.SiloHost.Http;

/// <summary>The list of tables and each table's page, drawn afresh for every request. They only read.</summary>
internal static class StatusPages
{
    public static void MapStatusPages(this WebApplication app)
    {
        app.MapGet("/", ServeListAsync);
        app.MapGet("/tables/{name}", ServeTableAsync);

        Task ServeListAsync(HttpContext context) =>
            ServeAsync(app, context, store => RenderListAsync(store, context.RequestAborted));

        Task ServeTableAsync(HttpContext context, string name) =>
            ServeAsync(app, context, store => RenderTableAsync(store.GetTable(name), context.RequestAborted));
    }

    private static async Task<string> RenderListAsync(IPartitionStore store, CancellationToken cancellationToken)
    {
        var names = await store.ListTablesAsync(cancellationToken);
        return TableListPage.Render(names, name => $"tables/{Uri.EscapeDataString(name)}");
    }

    private static async Task<string> RenderTableAsync(IPartitionTable table, CancellationToken cancellationToken)
    {
        var page = await TablePage.ReadAsync(table, shell: null, cancellationToken);
        return (page with { Home = "../" }).Render();
    }

    private static async Task ServeAsync(
        WebApplication app,
        HttpContext context,
        Func<IPartitionStore, Task<string>> render
    )
    {
        var headers = context.Response.Headers;
        headers.ContentSecurityPolicy = $"{Html.ContentSecurityPolicy}; frame-ancestors 'none'";
        headers.XContentTypeOptions = "nosniff";
        headers.CacheControl = "no-store";
        var result = app.IsReady()
            ? await ResultOfAsync(app.Services.GetRequiredService<IPartitionStore>(), render)
            : Health.NotReady();
        await result.ExecuteAsync(context);
    }

    private static async Task<IResult> ResultOfAsync(IPartitionStore store, Func<IPartitionStore, Task<string>> render)
    {
        try
        {
            return Results.Text(await render(store), "text/html; charset=utf-8");
        }
        catch (PartitionsException error)
        {
            var status = error switch
            {
                TableNotFoundException or InvalidOptionException => StatusCodes.Status404NotFound,
                StoreUnavailableException => StatusCodes.Status503ServiceUnavailable,
                _ => StatusCodes.Status500InternalServerError,
            };
            return Results.Text(error.Message + "\n", "text/plain; charset=utf-8", statusCode: status);
        }
    }
}
