using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Core.Table.Layouts;

namespace Orleans.Partitions.Core.Maintenance;

/// <summary>Turns sizes into steps. It is pure, and running its steps until there are none leaves the table settled.</summary>
/// <remarks>
/// That ends because every step uses something up. A drain leaves fewer pending rows. A split is asked only of what is
/// above the maximum, and leaves smaller cells, smaller files, or a note that the cell is indivisible. A merge or a
/// compaction leaves fewer cells or files, and one that would undo a split is refused and remembered.
/// </remarks>
internal sealed class Planner
{
    // A busy partition's files are joined only when the result is this many times the largest of them.
    private const int TierGrowth = 8;

    // In the background, sizes are not acted on while more than one row in this many is still in the root.
    private const int RootShare = 8;

    private readonly Manifest _table;
    private readonly Layout _layout;
    private readonly PlanContext _context;
    private readonly List<Step> _steps = [];

    // Cells that a step of this plan has, and cells that retired ones will soon send rows to.
    private readonly HashSet<string> _taken = [],
        _awaiting = [];
    private bool _allAwait;

    private Planner(Manifest table, PlanContext context) =>
        (_table, _layout, _context) = (table, table.Layout, context);

    /// <summary>All the steps that can run now, the most urgent first. No two share a file or edit the same cell.</summary>
    /// <remarks>It looks at every cell, so call it when the last plan has run dry rather than after each commit.</remarks>
    public static IReadOnlyList<Step> Plan(Manifest table, PlanContext context)
    {
        if (table.Layout.IsBroken)
        {
            // No row can be placed until the user repartitions the table.
            return [];
        }

        var planner = new Planner(table, context);
        if (table.Layout.IsProvisional && table.Rows > 0)
        {
            planner.PlanFirstLayout();
            return planner._steps;
        }

        planner.PlanDrains();
        planner.PlanSplits();
        if (context.Urgency != Urgency.Placement)
        {
            planner.PlanMerges();
            planner.PlanCompactions();
        }

        return planner._steps;
    }

    public static bool IsSettled(Manifest table) =>
        table.PendingRows == 0 && Plan(table, new PlanContext { Urgency = Urgency.Settle }).Count == 0;

    private bool IsFree(IEnumerable<DataFile> files) =>
        _context.BusyFiles.Count == 0 || !files.Any(file => _context.BusyFiles.Contains(file.Path));

    private List<DataFile> Free(IEnumerable<DataFile> files) =>
        [.. files.Where(file => !_context.BusyFiles.Contains(file.Path))];

    /// <summary>Whether the cell's size can be taken as final for now.</summary>
    private bool IsAtRest(string cell) =>
        !_allAwait
        && !_awaiting.Contains(cell)
        && (_context.Urgency == Urgency.Settle || _context.IsQuiet(_layout.RegionOf(cell)));

    private bool IsRootDue(List<DataFile> files) =>
        _context.Urgency != Urgency.Background
        || _context.IsQuiet(Region.Root)
        || files.Count >= _context.RootFilesPerDrain
        || files.Sum(file => file.Bytes) >= _context.MaxStepBytes / 2;

    private void PlanFirstLayout()
    {
        var files = Free(_table.Files.Order(FileOrder.Comparer));
        if (files.Count > 0 && (IsRootDue(files) || files.Exists(file => !file.Region.IsRoot)))
        {
            _steps.Add(new Step(Step.Split, new PartitionId(Region.Root), files) { Kind = StepKind.Survey });
        }
    }

    private void PlanDrains()
    {
        var retired = _table
            .PendingSets.Select(set => (set.Files[0].Region, set.Files))
            .Where(set => !set.Region.IsRoot)
            .ToList();
        var older = retired
            .Where(set => set.Region.Generation != _layout.Generation)
            .OrderBy(set => set.Files[0], FileOrder.Comparer)
            .ToList();
        var drains = Pack(older.Select(set => Free(set.Files)))
            .Select(files => (Operation: Step.Drain, Files: files))
            .ToList();

        // Retired cells with one successor, as after a coalesce, go together so that its file is written once.
        var successors = retired
            .Where(set => set.Region.Generation == _layout.Generation)
            .OrderBy(set => set.Region.Cell, _layout.Scheme.Cells)
            .Select(set => (set.Region, set.Files, Cells: _layout.Successors(set.Region.Cell)));
        foreach (var group in successors.GroupBy(set => set.Cells is [var only] ? only : set.Region.Cell))
        {
            _awaiting.UnionWith(group.SelectMany(set => set.Cells));
            var files = Free(group.SelectMany(set => set.Files).OrderBy(file => file.Order, StringComparer.Ordinal));
            drains.Add((group.First().Cells.Count > 1 ? Step.Split : Step.Drain, files));
        }

        var root = _table.SetOf(Region.Root);
        if (Free(root.Files) is { Count: > 0 } appended && IsRootDue(appended))
        {
            // The root comes first because writers are slowed while it is long.
            drains.Insert(0, (Step.Drain, Pack(appended.Select(file => new List<DataFile> { file })).First()));
        }

        var dealt = _table.Rows - _table.PendingSets.SelectMany(set => Free(set.Files)).Sum(file => file.Rows);
        foreach (var (operation, files) in drains.Where(drain => drain.Files.Count > 0))
        {
            _steps.Add(
                new Step(operation, new PartitionId(files[0].Region), files)
                {
                    Dealt = operation == Step.Split ? 0 : dealt,
                }
            );
            dealt += _steps[^1].Rows;
        }

        _allAwait =
            older.Count > 0
            || (
                _context.Urgency == Urgency.Settle
                    ? root.Files.Any(file => file.Added <= _context.SettleFrom)
                    : !root.Files.IsEmpty && (_context.IsQuiet(Region.Root) || root.Rows > _table.Rows / RootShare)
            );
    }

    /// <summary>Joins groups of files, in order, into steps of at most <see cref="PlanContext.MaxStepBytes"/>.</summary>
    private IEnumerable<List<DataFile>> Pack(IEnumerable<List<DataFile>> groups)
    {
        var (files, bytes) = (new List<DataFile>(), 0L);
        foreach (var group in groups)
        {
            var size = group.Sum(file => file.Bytes);
            if (files.Count > 0 && bytes + size > _context.MaxStepBytes)
            {
                yield return [.. files.Order(FileOrder.Comparer)];
                (files, bytes) = ([], 0);
            }

            files.AddRange(group);
            bytes += size;
        }

        yield return [.. files.Order(FileOrder.Comparer)];
    }

    private void PlanSplits()
    {
        if (_layout.Band is not { } band)
        {
            return;
        }

        foreach (
            var (cell, set) in _table
                .Placed.Where(cell => band.IsAbove(cell.Value.Rows, cell.Value.Bytes))
                .OrderBy(cell => cell.Key, _layout.Scheme.Cells)
        )
        {
            var region = _layout.RegionOf(cell);

            // Other keys may have joined an indivisible cell. Looking only when it has doubled keeps the cost in proportion.
            if (_layout.Scheme.IsDivisible && set.Rows / 2 >= (_layout.NoteOf(cell).IndivisibleAt ?? 0))
            {
                _taken.Add(cell);
                if (IsFree(set.Files))
                {
                    _steps.Add(new Step(Step.Split, new PartitionId(region), set.Files) { Kind = StepKind.Survey });
                }

                continue;
            }

            _steps.AddRange(
                _table
                    .PiecesOf(cell)
                    .Select((files, piece) => new Step(Step.Split, new PartitionId(region, piece), files))
                    .Where(step =>
                        step.Inputs is [var file] && band.IsAbove(file.Rows, file.Bytes) && IsFree(step.Inputs)
                    )
            );
        }
    }

    private void PlanMerges()
    {
        if (
            _allAwait
            || _layout.IsProvisional
            || !_layout.Scheme.IsDivisible
            || _layout.Band is not { } band
            || !band.IsBelow(0, 0)
        )
        {
            return;
        }

        var merges = new Merges(
            _layout.Scheme.Cells,
            band,
            SizeOf,
            _layout.Notes.SelectMany(cell => cell.Value.RefusedMerges ?? [])
        );
        foreach (var merge in merges.Find(_layout.Cells))
        {
            merge.Members.Sort(_layout.Scheme.Cells);
            _taken.UnionWith(merge.Members);
            List<DataFile> files =
            [
                .. merge
                    .Members.SelectMany(cell => _table.FilesOf(_layout.RegionOf(cell)))
                    .OrderBy(file => file.Order, StringComparer.Ordinal),
            ];
            _steps.Add(
                new Step(
                    Step.Merge,
                    new PartitionId(files.Count > 0 ? files[0].Region : _layout.RegionOf(merge.Members[0])),
                    files
                )
                {
                    Kind = files.Count > 0 ? StepKind.Rewrite : StepKind.Edit,
                    Edit = LayoutEdit.Replace(_layout.Generation, merge.Members, merge.Cell, CellNote.None),
                }
            );
        }

        (long, long)? SizeOf(string cell) =>
            (_table.Placed.GetValueOrDefault(cell) ?? FileSet.Empty) is var set && IsAtRest(cell) && IsFree(set.Files)
                ? (set.Rows, set.Bytes)
                : null;
    }

    private void PlanCompactions()
    {
        foreach (
            var (cell, _) in _table
                .Placed.Where(cell => cell.Value.Files.Count > 1 && !_taken.Contains(cell.Key))
                .OrderByDescending(cell => cell.Value.Files.Count)
        )
        {
            var pieces = _table.PiecesOf(cell);
            for (var piece = 0; piece < pieces.Count; piece++)
            {
                // A piece that is not the last gets no more rows.
                var isFinal = IsAtRest(cell) || (piece < pieces.Count - 1 && !_allAwait);
                var files = isFinal && IsFree(pieces[piece]) ? pieces[piece] : Tier([.. pieces[piece]]);
                if (files.Count > 1)
                {
                    _steps.Add(new Step(Step.Compact, new PartitionId(_layout.RegionOf(cell), piece), files));
                }
            }
        }
    }

    /// <summary>The first run of neighbouring files that is worth joining. They must be neighbours to keep rows in order.</summary>
    private List<DataFile> Tier(List<DataFile> files)
    {
        for (var start = 0; start + TierGrowth <= files.Count; start++)
        {
            var (rows, largest, length) = (0L, 0L, 0);
            for (var end = start; end < files.Count && !_context.BusyFiles.Contains(files[end].Path); end++)
            {
                (rows, largest) = (rows + files[end].Rows, Math.Max(largest, files[end].Rows));
                length = rows >= TierGrowth * largest ? end - start + 1 : length;
            }

            if (length > 0)
            {
                return files.GetRange(start, length);
            }
        }

        return [];
    }
}
