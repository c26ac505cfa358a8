using Orleans.Partitions.Core.Text;

namespace Orleans.Partitions.Server.StatusPage;

/// <summary>The front page of a store.</summary>
internal static class TableListPage
{
    /// <param name="names">The tables.</param>
    /// <param name="addressOf">The address of a table's page.</param>
    public static string Render(IReadOnlyList<string> names, Func<string, string> addressOf) =>
        Html.Document("Tables", html =>
        {
            html.Add(
                $"<header><h1>Tables</h1></header>"
                    + $"<p class='muted'>This store has {Units.Count(names.Count, "table")}.</p><ul id='tables'>"
            );
            foreach (var name in names)
            {
                html.Add($"<li><a href='{addressOf(name)}'>{name}</a>");
            }

            html.Add($"</ul>");
        });
}
