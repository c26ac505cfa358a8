using System.Globalization;
using Orleans.Partitions.Client.Tables;
using Orleans.Partitions.Core.Text;

namespace Orleans.Partitions.Server.StatusPage;

internal sealed partial record TablePage
{
    private void WriteStorage(Html html)
    {
        html.Add($"<section id='storage'><h2>Storage and upkeep</h2><p id='settings'>{SettingsText.Of(Table)}</p>");
        if (Table.Usage is { } usage)
        {
            WriteUsage(html, usage);
        }
        else if (Table.Settings is not null)
        {
            html.Add($"<p class='muted'>The table's files have not been counted yet.</p>");
        }

        html.Add($"</section>");
    }

    private static void WriteUsage(Html html, TableUsage usage)
    {
        var written = usage.WriteAmplification?.ToString("0.0#×", CultureInfo.InvariantCulture) ?? "none";
        html.Add($"<dl class='figures'>");
        WriteFigure(html, "stored", "Storage", Units.Size(usage.TotalBytes), "estimated from the log");
        WriteFigure(html, "backlog", "Backlog", Units.Size(usage.PendingBytes), "yet to move to partitions");
        WriteFigure(html, "written", "Bytes written", written, "for each byte appended");
        html.Add($"</dl><table><thead><tr><th class='text'>Kind<th>Size<th></thead><tbody>");
        (string Kind, long Bytes)[] parts =
        [
            ("Live", usage.LiveBytes),
            ("Replaced", usage.ReplacedBytes),
            ("Log", usage.LogBytes),
        ];
        foreach (var (kind, bytes) in parts)
        {
            html.Add($"<tr><td class='text'>{kind}<td>{Units.Size(bytes)}");
            WriteBar(html, bytes, usage.TotalBytes);
        }

        html.Add($"</tbody></table>");
    }

    private static void WriteFigure(Html html, string id, string name, string value, string remark) =>
        html.Add($"<div><dt>{name}</dt><dd id='{id}'>{value}</dd><dd class='muted'>{remark}</dd></div>");
}
