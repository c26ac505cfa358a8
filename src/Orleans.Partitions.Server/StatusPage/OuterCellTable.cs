using Orleans.Partitions.Client.Tables;
using Orleans.Partitions.Core.Text;

namespace Orleans.Partitions.Server.StatusPage;

/// <summary>The time buckets or values of a two-level table. The newest time buckets come first.</summary>
internal static class OuterCellTable
{
    public static void Write(Html html, TableDescription table)
    {
        if (table.ThenBy is null || table.Partitions.Count == 0)
        {
            return;
        }

        var runs = OuterCellRun.Of(table);
        var noun = OuterCellRun.NounOf(table);
        var most = Math.Max(1, runs.Max(run => run.MeanRows));
        html.Add(
            $"<section id='outer'><h2>{noun}</h2><div class='scroll' tabindex='0'><table><thead><tr><th>#"
                + $"<th class='text'>Region<th>{noun}<th>Partitions in each<th>Rows<th>Size"
                + $"<th>Rows in each</thead><tbody>"
        );
        foreach (var run in OuterCellRun.AreValues(table) ? runs : runs.Reverse())
        {
            html.Add(
                $"<tr><td>{run.Numbers}<td class='text region'>{run.Label}<td>{Units.Count(run.OuterCells)}"
                    + $"<td>{run.PartitionsEach}<td>{Units.Count(run.Rows)}<td>{Units.Size(run.Bytes)}"
                    + $"<td class='bar'><div style='width:{100 * run.MeanRows / most}%'></div>"
            );
        }

        html.Add($"</tbody></table></div></section>");
    }
}
