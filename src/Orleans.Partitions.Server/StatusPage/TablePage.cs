using System.Globalization;
using Orleans.Partitions.Core.Text;

namespace Orleans.Partitions.Server.StatusPage;

/// <summary>A picture of one table: a self-contained page with no script.</summary>
/// <param name="Name">The table's name.</param>
/// <param name="Table">Its state.</param>
/// <param name="History">Its latest commits, newest first.</param>
internal sealed partial record TablePage(string Name, TableDescription Table, IReadOnlyList<CommitSummary> History)
{
    private const int MostPartitionsListed = 100;
    private const int CommitsListed = 12;

    /// <summary>Points of one shell of an onion table.</summary>
    public SkySample? Sky { get; init; }

    /// <summary>The address of the list of tables, when a server has one.</summary>
    public string? Home { get; init; }

    public string Render() => Html.Document(Name, WriteBody);

    private void WriteBody(Html html)
    {
        var reshapes = History.Where(commit => commit.Operation is "SPLIT" or "MERGE").ToList();
        WriteHeader(html);
        WriteFigures(html);
        WriteNotes(html);
        OuterCellTable.Write(html, Table);
        SizeChart.Write(html, Table);
        SpaceChart.Write(html, Table);
        Sky?.Write(html);
        WriteStorage(html);
        WriteSilos(html);
        WritePartitions(html);
        WriteCommits(html, "reshapes", "Recent splits and merges", reshapes);
        WriteCommits(html, "commits", "Recent commits", History);
        WriteColumns(html);
    }

    private void WriteHeader(Html html)
    {
        if (Home is not null)
        {
            html.Add($"<nav><a href='{Home}'>All tables</a></nav>");
        }

        var (state, look) = Table switch
        {
            { Problems.Count: > 0 } => ("damaged", "bad"),
            { FileSizes: not null } => ("not adopted", "busy"),
            { Settled: true } => ("settled", "good"),
            _ => ("settling", "busy"),
        };
        var size = Table.Band is { } band ? Units.Band(band) + " a partition" : "in a fixed layout";
        size += Table.SortBy is { } keys ? $", sorted by {CommaList.Join(keys)}" : "";
        html.Add($"<header><h1>{Name}</h1><span id='state' class='badge {look}'>{state}</span>");
        if (Table.IsAdopted)
        {
            html.Add($"<span id='adopted' class='badge'>adopted</span>");
        }

        html.Add($"</header>");
        html.Add($"<p class='muted'>By <code id='scheme'>{Table.Scheme}</code>");
        if (Table.Zone is { } zone)
        {
            html.Add($" in <code id='zone'>{zone}</code>");
        }

        if (Table.ThenBy is { } inner)
        {
            html.Add($" then <code id='then-by'>{inner}</code>");
        }

        html.ContinueLine();
        html.Add($", {size}. Version {Table.Version}.</p>");
    }

    private void WriteFigures(Html html)
    {
        var count = Units.Count(Table.Partitions.Count);
        var empty = Units.Count(Table.Partitions.Count(partition => partition.Rows == 0));
        var pending = Units.Count(Table.PendingRows);
        var files = Units.Count(Table.PendingFiles.Count, "file");
        var placed = Table.Partitions.Sum(partition => partition.Rows);
        var skew =
            placed == 0
                ? 1
                : Table.Partitions.Max(partition => partition.Rows) * (double)Table.Partitions.Count / placed;
        html.Add(
            $"""
            <dl class='figures'>
            <div><dt>Rows</dt><dd id='rows'>{Units.Count(Table.Rows)}</dd></div>
            <div><dt>Size</dt><dd id='bytes'>{Units.Size(Table.Bytes)}</dd></div>
            <div><dt>Partitions</dt><dd id='count'>{count}</dd><dd class='muted'>{empty} empty</dd></div>
            <div><dt>Skew</dt><dd id='skew'>{skew:0.00}×</dd><dd class='muted'>most rows over the mean</dd></div>
            <div><dt>Pending rows</dt><dd id='pending'>{pending}</dd><dd class='muted'>in {files}</dd></div>
            </dl>
            """
        );
    }

    private void WriteNotes(Html html)
    {
        foreach (var problem in Table.Problems)
        {
            html.Add($"<p class='note bad'>{problem}</p>");
        }

        foreach (var warning in Table.Warnings)
        {
            html.Add($"<p class='note busy'>{warning}</p>");
        }
    }

    private void WriteSilos(Html html)
    {
        var silos = Table
            .Partitions.Where(partition => partition.Silo is not null)
            .GroupBy(
                partition => partition.Silo,
                (silo, held) => (Name: silo, Count: held.Count(), Bytes: held.Sum(partition => partition.Bytes))
            )
            .OrderBy(silo => silo.Name, StringComparer.Ordinal)
            .ToList();
        if (silos.Count == 0)
        {
            return;
        }

        var most = silos.Max(silo => silo.Bytes);
        html.Add(
            $"<section id='silos'><h2>Bytes by silo</h2><table><thead><tr><th class='text'>Silo<th>Partitions"
                + $"<th>Size<th></thead><tbody>"
        );
        foreach (var silo in silos)
        {
            html.Add($"<tr><td class='text'>{silo.Name}<td>{Units.Count(silo.Count)}<td>{Units.Size(silo.Bytes)}");
            WriteBar(html, silo.Bytes, most);
        }

        html.Add($"</tbody></table></section>");
    }

    private void WritePartitions(Html html)
    {
        var all = Table.Partitions;
        if (all.Count == 0)
        {
            return;
        }

        var listed =
            all.Count <= MostPartitionsListed
                ? all
                : [.. all.OrderByDescending(partition => partition.Rows).Take(MostPartitionsListed)];
        var most = listed.Max(partition => partition.Rows);
        var heading =
            listed == all ? "Partitions" : $"The {listed.Count} fullest of {Units.Count(all.Count)} partitions";
        html.Add($"<section id='partitions'><h2>{heading}</h2>");
        html.Add(
            $"<div class='scroll' tabindex='0'><table><thead><tr><th>#<th class='text'>Region<th>Rows<th>Size"
                + $"<th>Files<th>Load<th></thead><tbody>"
        );
        foreach (var partition in listed)
        {
            html.Add(
                $"<tr><td>{partition.Index}<td class='text region'>{partition.Region}"
                    + $"<td>{Units.Count(partition.Rows)}<td>{Units.Size(partition.Bytes)}"
                    + $"<td>{partition.Files.Count}<td>{Units.Percent(partition.LoadPercent)}"
            );
            WriteBar(html, partition.Rows, most);
        }

        html.Add($"</tbody></table></div></section>");
    }

    private void WriteColumns(Html html)
    {
        html.Add($"<section id='columns'><h2>Columns</h2><p class='columns'>");
        foreach (var column in Table.Columns)
        {
            html.Add($"<span><bdi>{column.Name}</bdi> <i>{column.Type}</i></span>");
        }

        html.Add($"</p></section>");
    }

    private static void WriteCommits(Html html, string id, string heading, IReadOnlyList<CommitSummary> commits)
    {
        if (commits.Count == 0)
        {
            return;
        }

        html.Add(
            $"<section id='{id}'><h2>{heading}</h2><table><thead><tr><th>Version<th class='text'>Time (UTC)"
                + $"<th class='text'>Operation<th>Rows<th>Written<th>Files added<th>Removed</thead><tbody>"
        );
        foreach (var commit in commits.Take(CommitsListed))
        {
            var time = commit.Time.UtcDateTime.ToString("yyyy-MM-dd HH:mm:ss", CultureInfo.InvariantCulture);
            html.Add(
                $"<tr><td>{commit.Version}<td class='text'>{time}<td class='text'>{commit.Operation}"
                    + $"<td>{Units.Count(commit.Rows)}<td>{Units.Size(commit.Bytes)}<td>{commit.FilesAdded}"
                    + $"<td>{commit.FilesRemoved}"
            );
        }

        html.Add($"</tbody></table></section>");
    }

    private static void WriteBar(Html html, long value, long most) =>
        html.Add($"<td class='bar'><div style='width:{100.0 * value / Math.Max(most, 1)}%'></div>");
}
