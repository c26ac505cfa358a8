using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Core.Table.Layouts;

namespace Orleans.Partitions.Core.Maintenance;

/// <summary>The steps of one plan so far, and what each kind of step must know of those before it.</summary>
internal sealed class PlanBuilder(Manifest table, PlanContext context)
{
    public Manifest Table => table;

    public Layout Layout => table.Layout;

    public PlanContext Context => context;

    public List<Step> Steps { get; } = [];

    /// <summary>The cells that are to be split or merged, whose files no compaction may take.</summary>
    public HashSet<string> ChangingCells { get; } = [];

    /// <summary>The cells that will soon get the rows of cells which have left the layout.</summary>
    public HashSet<string> CellsAwaitingRows { get; } = [];

    /// <summary>Whether pending rows that could go to any cell make the present sizes too unsure to act on.</summary>
    public bool AllCellsAwaitRows { get; set; }

    public bool IsBusy(DataFile file) => context.BusyFiles.Contains(file.Path);

    /// <summary>Whether none of the files is busy.</summary>
    public bool AreFree(IEnumerable<DataFile> files) => context.BusyFiles.Count == 0 || !files.Any(IsBusy);

    /// <summary>The files that are not busy.</summary>
    public List<DataFile> Free(IEnumerable<DataFile> files) => [.. files.Where(file => !IsBusy(file))];

    /// <summary>Whether the cell's size can be taken as final for now.</summary>
    public bool IsAtRest(string cell) =>
        !AllCellsAwaitRows
        && !CellsAwaitingRows.Contains(cell)
        && (context.Urgency == Urgency.Settle || context.IsQuiet(Layout.RegionOf(cell)));
}
