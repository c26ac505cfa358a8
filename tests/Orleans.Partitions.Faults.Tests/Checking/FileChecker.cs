using Orleans.Partitions.Core.Partitioning.Schemes;
using Orleans.Partitions.Core.Table.Layouts;

namespace Orleans.Partitions.Faults.Tests.Checking;

/// <summary>Checks that each file holds only its region's rows, and holds them in order if it should.</summary>
/// <param name="shape">The table's rows.</param>
/// <param name="report">Takes a violation: its kind, what it is about, and a sentence.</param>
/// <param name="count">Takes the name of each noteworthy thing that was checked.</param>
internal sealed class FileChecker(RowShape shape, Action<string, object, string> report, Action<string> count)
{
    /// <summary>The one order by which the tests' tables are sorted.</summary>
    public static readonly string[] SortBy = ["name", "k"];

    private readonly Dictionary<int, Layout> _generations = [];
    private Layout _newest;

    // Unlike verify, this also checks files against the schemes of earlier generations.
    public void CheckNewFiles(TableVersion version)
    {
        try
        {
            if (version.ChangesDomains)
            {
                _newest = Layout.Read(version.Domains, shape.Batch([]).Schema);
                _generations[_newest.Generation] = _newest;
            }

            foreach (var file in version.Added)
            {
                CheckRegion(file, version.Number);
                CheckOrder(file, mustBeSorted: file.ClaimsOrder);
            }
        }
        catch (Exception error) when (error is TableDamagedException or FormatException or ArgumentException)
        {
            // If an entry has been overwritten, later ones can pair one scheme with the cells of another.
            report("damaged", version.Number, $"the cells of version {version.Number} cannot be read: {error.Message}");
        }
    }

    /// <summary>Every file of a sorted table that has settled must be sorted, whatever its tags say.</summary>
    public void CheckSettled(TableVersion last)
    {
        foreach (var file in last.Live.Where(file => _newest?.Contains(file.Region) == true))
        {
            CheckOrder(file, mustBeSorted: _newest.Options.SortBy is [_, ..]);
        }
    }

    private static (string, long) SortKey(long id) => ((string)TaggedRows.Row(id)[2], (long)TaggedRows.Row(id)[1]);

    private void CheckRegion(StoredFile file, long version)
    {
        if (file.Generation == 0)
        {
            return;
        }

        var layout = _generations.GetValueOrDefault(file.Generation);
        if (layout is null || !PassesOracle(file, layout.Options) || !(file.IsOfGroup || IsRouted(file, layout.Scheme)))
        {
            var where = $"{file.RegionTag} of {layout?.Scheme.Text}";
            report("misplaced", file.Path, $"{file.Path}, added by version {version}, holds rows outside {where}");
        }
    }

    private bool PassesOracle(StoredFile file, LayoutOptions layout)
    {
        var oracle = new RegionOracle(layout);
        var verdicts = file.Ids.Select(id => oracle.Holds(file.RegionTag, id)).ToList();
        if (verdicts.Contains(true))
        {
            var kind = layout.ThenBy is null ? layout.By.Split(':')[0] : "two levels";
            count($"files checked: {(file.IsOfGroup ? "group" : kind)}");
        }

        return !verdicts.Contains(false);
    }

    /// <summary>Asks the product's own scheme, which also covers the regions that the oracle does not know.</summary>
    private bool IsRouted(StoredFile file, Scheme scheme)
    {
        var rows = shape.Batch(file.Ids);
        return scheme.Routing.Holds(
            file.Region.Cell,
            [.. scheme.Columns.Select(rows.Column)],
            rows.Length,
            Partitioners.None
        );
    }

    private void CheckOrder(StoredFile file, bool mustBeSorted)
    {
        if (!mustBeSorted || file.Ids.Length < 2)
        {
            return;
        }

        count("files checked: sorted");
        var keys = file.Ids.Select(SortKey).ToList();
        if (!keys.SequenceEqual(keys.Order()))
        {
            report("unsorted", file.Path, $"{file.Path} of {file.RegionTag} is not sorted");
        }
    }
}
