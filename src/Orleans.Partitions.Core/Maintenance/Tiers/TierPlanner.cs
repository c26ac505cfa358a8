using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Core.Maintenance.Tiers;

/// <summary>Moves appended rows towards their cells in steps whose files are worth writing.</summary>
/// <remarks>
/// One drain into thousands of cells would write thousands of tiny files. So in the background, the root and each
/// group take the first of these that fits:
/// <list type="number">
/// <item>With enough rows for every cell that they reach, they are drained into the cells.</item>
/// <item>With enough for a few dozen groups of those cells, they are drained into the groups.</item>
/// <item>With many files, they have some of those joined.</item>
/// <item>Once rows have stopped coming, they are drained however small the files. A large table waits longer.</item>
/// </list>
/// When someone is waiting, all rows go straight to their cells.
/// </remarks>
internal sealed class TierPlanner
{
    /// <summary>A group waits until its drain gives files of this many times the smallest size.</summary>
    private const int GroupPatience = 4;

    /// <summary>Rows that do not pay for settling wait a second for each this many bytes in their cells.</summary>
    private const double BytesPerQuietSecond = 100_000;

    /// <summary>In the background, sizes are not acted on while more than one row in this many is on its way.</summary>
    private const int PendingShare = 8;

    private static readonly TimeSpan ShortestLongLull = TimeSpan.FromMinutes(1);

    private readonly PlanBuilder _plan;
    private readonly Manifest _table;
    private readonly PlanContext _context;
    private readonly TierSizes _sizes;
    private readonly FileSet _root;
    private readonly List<FileSet> _groups;

    public TierPlanner(PlanBuilder plan)
    {
        (_plan, _table, _context, _sizes) = (plan, plan.Table, plan.Context, plan.Context.Tiers);
        _root = _table.SetOf(Region.Root);
        _groups =
        [
            .. _table.Groups.OrderByDescending(set => set.Bytes).ThenBy(set => set.Files[0], FileOrder.Comparer),
        ];
        SmallestFile = _sizes.SmallestFileOf(_table);
    }

    private CellLine Line => field ??= new CellLine(_table);

    private bool IsBackground => _context.Urgency == Urgency.Background;

    private long SmallestFile { get; }

    public static bool IsRootDue(List<DataFile> files, PlanContext context, Region root) =>
        context.Urgency != Urgency.Background
        || context.IsQuiet(root)
        || files.Count >= context.RootFilesPerDrain
        || files.Sum(file => file.Bytes) >= context.MaxStepBytes / 2;

    /// <summary>The step that is due on the root's oldest files, if one is.</summary>
    public Step? OfRoot()
    {
        var waiting = _plan.Free(_root.Files);
        if (waiting.Count == 0 || !IsRootDue(waiting, _context, Region.Root))
        {
            return null;
        }

        var files = Oldest(waiting, _context.MaxStepBytes);
        if (!IsBackground || HasLostGroups(files))
        {
            return Drain(files);
        }

        // The root then fills until writers are held back, which keeps the groups from growing without end.
        if (_groups.Sum(Excess) > 2 * _context.MaxStepBytes)
        {
            return null;
        }

        var reach = Line.Reach(CellRun.Whole(_table.Layout), files);
        var bytes = files.Sum(file => file.Bytes);
        var isFull = files.Count < waiting.Count || bytes >= _context.MaxStepBytes / 2;
        var front = Line.Front(reach, files);
        var fillsCells = bytes >= Math.Max(1, front.Count) * SmallestFile;
        if (fillsCells || (isFull && front.Count <= _sizes.CellsOfRoot))
        {
            return IntoFront(files, reach, front);
        }

        // Settling waits for credit, which a full root must not: writers are held back by its bytes too.
        var settles = !isFull && ShouldSettle(_root, reach);
        var needsGroups = !settles && front.Count > _sizes.CellsOfRoot;
        var neededBytes = (needsGroups ? GroupsFor(reach) : front.Count) * SmallestFile;
        if (needsGroups && (isFull || bytes >= neededBytes))
        {
            return IntoGroups(files, reach);
        }

        // A stream that has brought half of what a drain needs will soon bring the rest, so a join would not last.
        var hasRoom = files.Count < 2 * _context.RootFilesPerDrain;
        if (hasRoom && bytes >= neededBytes / 2 && !_context.IsQuiet(Region.Root))
        {
            return null;
        }

        if (Join(files) is { } join)
        {
            return join;
        }

        // Writers must never be held back by files that no step is going to take.
        if (files.Count >= _context.RootFilesPerDrain)
        {
            var canJoin = files.Count >= _sizes.FilesPerJoin;
            return canJoin ? JoinOf(files[^_sizes.FilesPerJoin..]) : IntoFront(files, reach, front);
        }

        return settles ? Settling(files, reach) : null;
    }

    /// <summary>The steps that are due on groups, the fullest first. It also notes the cells that await rows.</summary>
    public List<Step> OfGroups()
    {
        var steps = new List<Step>();
        foreach (var set in _groups)
        {
            var run = set.Region.Group!;
            var cells = Line.Overlapping(run);

            // A file that is left behind a busy one keeps its place in the order of rows.
            var files = set.Files.TakeWhile(file => !_plan.IsBusy(file)).ToList();
            var step = files.Count == 0 ? null : OfGroup(set, files);
            if (step is not null)
            {
                steps.Add(step with { RowsBefore = RowsDealt(run, cells, files[0]) });
            }

            var isMoving = step is { Operation: Step.Drain } || files.Count < set.Files.Count;
            if (isMoving || set.Rows > PlacedIn(cells).Sum(placed => placed.Rows) / PendingShare)
            {
                _plan.CellsAwaitingRows.UnionWith(Line.CellsOf(cells));
            }
        }

        return steps;
    }

    /// <summary>Whether merges and compactions should wait until the root's rows have left it.</summary>
    public bool IsRootWorthWaitingFor(Step? step)
    {
        if (_context.Urgency == Urgency.Settle)
        {
            return _root.Files.Any(file => file.Added <= _context.SettleFrom);
        }

        var isMoving = step is { Operation: Step.Drain } || !_plan.AreFree(_root.Files);
        return (isMoving && _context.IsQuiet(Region.Root)) || _root.Rows > _table.Rows / PendingShare;
    }

    /// <summary>
    /// Whether one rewrite has left several files in the root. A silo of a release that knows no groups does that when
    /// it commits a drain into groups, and it would do so every time.
    /// </summary>
    private static bool HasLostGroups(List<DataFile> files) => files.Exists(FileOrder.IsLaterOutput);

    /// <summary>The first files up to that many bytes, and at least one.</summary>
    private static List<DataFile> Oldest(List<DataFile> files, long maxBytes)
    {
        var bytes = 0L;
        return [.. files.TakeWhile((file, index) => (bytes += file.Bytes) <= maxBytes || index == 0)];
    }

    private static Step Drain(List<DataFile> files) =>
        new(Step.Drain, new PartitionId(files[0].Region), files) { Cost = StepCost.Charged };

    private static Step JoinOf(List<DataFile> files) =>
        Drain(files) with
        {
            Operation = Step.Compact,
            Into = [files[0].Region],
        };

    private Step? OfGroup(FileSet set, List<DataFile> files)
    {
        var run = set.Region.Group!;
        if (!IsBackground)
        {
            return Drain(files);
        }

        if (files.Count < set.Files.Count)
        {
            return null;
        }

        var reach = Line.Reach(run, files);
        var full = FullBytes(reach);
        if (set.Bytes >= full && reach.Count > _sizes.CellsOfGroup && set.Bytes < reach.Count * SmallestFile)
        {
            return IntoGroups(files, reach);
        }

        // A group whose cells have merged into others around it gets no more rows, so it has nothing to wait for.
        if (set.Bytes >= full || Line.Inside(run).Count == 0)
        {
            return IntoCells(files, reach);
        }

        // A group that is half full will soon be drained, so a join would not last.
        return (set.Bytes < full / 2 ? Join(files) : null)
            ?? (ShouldSettle(set, reach) ? Settling(files, reach) : null);
    }

    private Step IntoCells(List<DataFile> files, Stretch reach) =>
        Drain(files) with
        {
            Into = Cutter(files[0].Region, reach).Present(),
            Outputs = (int)Math.Min(Math.Max(1, reach.Count), files.Sum(file => file.Rows)),
        };

    /// <summary>
    /// Drains the root's timely rows into their cells. Late rows wait in groups, or else every drain would give each
    /// past time bucket a tiny file.
    /// </summary>
    private Step IntoFront(List<DataFile> files, Stretch reach, Stretch front)
    {
        var past = new Stretch(reach.Start, front.Start);
        if (past.Count <= _sizes.CellsOfRoot)
        {
            return IntoCells(files, reach);
        }

        var groups = Cutter(Region.Root, past).NextTier(GroupsFor(past), isGrowing: true);
        return Drain(files) with { Into = groups, Outputs = front.Count + groups.Count };
    }

    private Step IntoGroups(List<DataFile> files, Stretch reach) =>
        Drain(files) with
        {
            Into = Cutter(files[0].Region, reach).NextTier(GroupsFor(reach)),
            Outputs = GroupsFor(reach),
        };

    /// <summary>A drain that only tidies, and so waits for credit.</summary>
    private Step Settling(List<DataFile> files, Stretch reach) =>
        IntoCells(files, reach) with
        {
            Cost = StepCost.Optional,
        };

    private GroupCutter Cutter(Region source, Stretch reach) =>
        new(Line, _groups.Select(set => set.Region.Group!), source.Group ?? CellRun.Whole(_table.Layout), reach);

    /// <summary>How many groups those cells are cut into. Fewer cells get fewer groups, and so larger files.</summary>
    private int GroupsFor(Stretch cells) => Math.Clamp(cells.Count / _sizes.Groups, 2, _sizes.Groups);

    /// <summary>The size at which a group whose rows reach those cells is drained.</summary>
    private long FullBytes(Stretch reach)
    {
        var files = reach.Count > _sizes.CellsOfGroup ? GroupsFor(reach) : Math.Max(1, reach.Count);
        return files * GroupPatience * SmallestFile;
    }

    /// <summary>The bytes that a group has gained since its drain became due.</summary>
    private long Excess(FileSet set) => Math.Max(0, set.Bytes - FullBytes(Line.Reach(set.Region.Group!, set.Files)));

    /// <summary>
    /// Joins the newest files, as far back as makes the result several times the largest of them. So a byte is joined
    /// only a few times, however many small files follow it.
    /// </summary>
    private Step? Join(List<DataFile> files)
    {
        if (files.Count < _sizes.FilesPerJoin)
        {
            return null;
        }

        var growth = Math.Max(2, _sizes.FilesPerJoin / 4);
        var (first, rows, largest) = (files.Count, 0L, 0L);
        for (var index = files.Count - 1; index >= 0; index--)
        {
            rows += files[index].Rows;
            largest = Math.Max(largest, files[index].Rows);
            first = rows >= growth * largest ? index : first;
        }

        return files.Count - first > 1 ? JoinOf(files[first..]) : null;
    }

    /// <summary>Whether rows that are too few for their cells have waited long enough to go there anyway.</summary>
    private bool ShouldSettle(FileSet set, Stretch reach)
    {
        // A long root may be quiet only because its writers are being held back.
        if (_root.Files.Count >= _context.RootFilesPerDrain)
        {
            return false;
        }

        var isQuiet = _context.IsQuiet(set.Region) && _context.IsQuiet(Region.Root);
        if (_table.Bytes <= _sizes.SmallTable)
        {
            return isQuiet;
        }

        // Of a cell in several pieces, only the last is written again.
        var mostBytes = _table.Layout.Band?.MaxBytes ?? long.MaxValue;
        var placedBytes = PlacedIn(reach).Sum(placed => Math.Min(placed.Bytes, mostBytes));
        if (placedBytes <= _sizes.SettledPerPendingByte * set.Bytes && isQuiet)
        {
            return true;
        }

        var lull = ShortestLongLull + TimeSpan.FromSeconds(placedBytes / BytesPerQuietSecond);
        return _context.HasBeenQuietFor(set.Region, lull)
            && (!RootReaches(reach) || _context.HasBeenQuietFor(Region.Root, lull));
    }

    private bool RootReaches(Stretch cells) =>
        !_root.Files.IsEmpty && Line.Reach(CellRun.Whole(_table.Layout), _root.Files).Overlaps(cells);

    private IEnumerable<FileSet> PlacedIn(Stretch cells) =>
        Line.CellsOf(cells).Select(cell => _table.Placed.GetValueOrDefault(cell) ?? FileSet.Empty);

    /// <summary>
    /// The rows that a group's cells were dealt before those of its first file. Going on from there gives each cell the
    /// share that it would have had without the group.
    /// </summary>
    private long RowsDealt(CellRun run, Stretch cells, DataFile first)
    {
        if (_table.Layout.Scheme.KeyDecidesCell)
        {
            return 0;
        }

        var below = _groups.Where(set =>
            set.Region.Group!.Tier > run.Tier && Line.Overlapping(set.Region.Group).Overlaps(cells)
        );
        var files = PlacedIn(cells).Concat(below).SelectMany(set => set.Files);
        return files.Where(file => FileOrder.Comparer.Compare(file, first) < 0).Sum(file => file.Rows);
    }
}
