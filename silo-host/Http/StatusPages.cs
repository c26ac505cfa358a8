using Orleans.Partitions.Server.StatusPage;

namespace Orleans.Partitions.SiloHost.Http;

/// <summary>The list of tables and each table's page, drawn afresh for every request. Nothing here can change a table.</summary>
internal static class StatusPages
{
    public static void MapStatusPages(this WebApplication app)
    {
        app.MapGet("/", (HttpContext context) =>
            ServeAsync(app, context, async store =>
                TableListPage.Render(await store.ListTablesAsync(context.RequestAborted), name =>
                    $"tables/{Uri.EscapeDataString(name)}"
                )
            )
        );
        app.MapGet("/tables/{name}", (HttpContext context, string name) =>
            ServeAsync(app, context, async store =>
                (
                    (await TablePage.ReadAsync(store.GetTable(name), shell: null, context.RequestAborted)) with
                    {
                        Home = "../",
                    }
                ).Render()
            )
        );
    }

    private static async Task ServeAsync(
        WebApplication app,
        HttpContext context,
        Func<IPartitionStore, Task<string>> render
    )
    {
        var headers = context.Response.Headers;
        (headers.ContentSecurityPolicy, headers.XContentTypeOptions, headers.CacheControl) = (
            $"{Html.ContentSecurityPolicy}; frame-ancestors 'none'",
            "nosniff",
            "no-store"
        );
        IResult result;
        try
        {
            result = app.IsReady()
                ? Results.Text(
                    await render(app.Services.GetRequiredService<IPartitionStore>()),
                    "text/html; charset=utf-8"
                )
                : Health.NotReady();
        }
        catch (PartitionsException error)
        {
            result = Results.Text(
                error.Message + "\n",
                "text/plain; charset=utf-8",
                statusCode: error switch
                {
                    TableNotFoundException or InvalidOptionException => StatusCodes.Status404NotFound,
                    StoreUnavailableException => StatusCodes.Status503ServiceUnavailable,
                    _ => StatusCodes.Status500InternalServerError,
                }
            );
        }

        await result.ExecuteAsync(context);
    }
}
