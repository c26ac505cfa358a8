using System.Globalization;
using Orleans.Partitions.Core.Maintenance;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Core.Table.Layouts;

namespace Orleans.Partitions.Testing.Simulation;

/// <summary>
/// A table whose files are only sizes, so that it can be of any size. Its manifest, layout, ledger and planner are the
/// real ones. Time is in milliseconds since 1970, and a step takes none.
/// </summary>
internal sealed class PaperTable
{
    public const int RowBytes = 100;
    private const int FileOverhead = 1000;

    private readonly KeyModel _keys;
    private readonly Dictionary<string, long> _firstRowByPath = [];
    private Ledger _ledger;
    private long _files;
    private long _version;
    private long _lastAppend;

    public PaperTable(KeyModel keys, SizeBand band, long bytes, long now)
    {
        _keys = keys;
        _ledger = Ledger.Opening(0, now);
        Manifest = Manifest.Create(keys.FirstLayout(band, bytes / RowBytes, CellRows(band)), []);
        Load(bytes / RowBytes, now);
    }

    public Manifest Manifest { get; private set; }

    /// <summary>The bytes of the files that loads and appends have added.</summary>
    public long Appended { get; private set; }

    /// <summary>The bytes that splits have written to keep the maximum.</summary>
    public long WrittenBySplits { get; private set; }

    /// <summary>The bytes that all other steps have written.</summary>
    public long WrittenByUpkeep { get; private set; }

    public int LiveFiles => _firstRowByPath.Count;

    /// <summary>Adds a file to the root.</summary>
    public void Append(long rows, long now) =>
        AddRows([NewFile(Region.Root, new RowRun(Manifest.Rows, rows), FileOrder.ForAppend(_version, 0), now)], now);

    /// <summary>Adds a file to each partition that the rows reach.</summary>
    public void Load(long rows, long now)
    {
        var parts = _keys.Spread(Manifest, Region.Root, new RowRun(Manifest.Rows, rows));
        AddRows(Write(parts, into: [], FileOrder.ForAppend(_version, 0), now), now);
    }

    /// <summary>Runs steps until none is due. Gives the time at which to plan again, if there is one.</summary>
    public long? Maintain(Urgency urgency, long now)
    {
        while (true)
        {
            var planner = new UpkeepPlanner(Manifest, UpkeepPolicy.Auto, _ledger.At(Manifest, now))
            {
                LastAppend = _lastAppend,
            };
            var plan = planner.Plan(new PlanContext { Urgency = urgency });
            if (plan.Steps.Count == 0)
            {
                return plan.Alarm?.ToUnixTimeMilliseconds();
            }

            Run(plan.Steps, now);
        }
    }

    private static long CellRows(SizeBand band) => new Capacity(band, RowBytes).MaxRows!.Value;

    private static long BytesOf(List<DataFile> files) => files.Sum(file => file.Bytes);

    private void AddRows(List<DataFile> files, long now)
    {
        _ledger = _ledger.At(Manifest, now).AfterChange(files, removedBytes: 0);
        _lastAppend = now;
        Appended += BytesOf(files);
        Commit(Manifest.Layout, files, removed: []);
    }

    /// <summary>Runs the steps of one plan as one commit.</summary>
    private void Run(IReadOnlyList<Step> steps, long now)
    {
        var layout = Manifest.Layout;
        List<DataFile> added = [];
        List<DataFile> removed = [];
        var charged = 0L;
        foreach (var step in steps)
        {
            if ((step.Kind == StepKind.Survey ? Survey(step) : step.Edit) is { } edit)
            {
                layout = layout.Apply(edit) ?? throw new InvalidOperationException("Two steps edit the same cell.");
            }

            if (step.Kind == StepKind.Rewrite)
            {
                var outputs = Rewrite(step, now);
                var bytes = BytesOf(outputs);
                added.AddRange(outputs);
                removed.AddRange(step.Inputs);
                charged += step.Cost == StepCost.Free ? 0 : bytes;
                WrittenBySplits += step.Operation == Step.Split ? bytes : 0;
                WrittenByUpkeep += step.Operation == Step.Split ? 0 : bytes;
            }
        }

        _ledger = _ledger.At(Manifest, now).AfterRewrite(BytesOf(added), BytesOf(removed), charged);
        Commit(layout, added, removed);
    }

    private LayoutEdit Survey(Step step)
    {
        var (generation, cell) = step.Owner.Region;
        var parts = _keys.Divide(cell, RowsOf(step.Inputs), CellRows(Manifest.Layout.Band!));
        return new LayoutEdit(generation)
        {
            Removed = [cell],
            Added = parts.ToDictionary(part => part, _ => CellNote.None),
        };
    }

    private List<DataFile> Rewrite(Step step, long now)
    {
        var order = FileOrder.ForRewrite(step.Inputs, 0);
        var rows = RowsOf(step.Inputs);
        if (step.Operation is Step.Compact or Step.Merge)
        {
            var region = step.Edit is { } merge
                ? Manifest.Layout.RegionOf(merge.Added.Keys.Single())
                : step.Owner.Region;
            return [NewFile(region, rows, order, now)];
        }

        return Write(_keys.Spread(Manifest, step.Owner.Region, rows), step.Into, order, now);
    }

    /// <summary>Makes one file for each group, or else cell, that gets rows.</summary>
    private List<DataFile> Write(
        IEnumerable<(string Cell, RowRun Rows)> parts,
        IReadOnlyList<Region> into,
        string order,
        long now
    )
    {
        var groups = new GroupFinder(Manifest.Layout, into);
        var rowsByRegion = new Dictionary<Region, RowRun>();
        foreach (var (cell, rows) in parts.Where(part => part.Rows.Count > 0))
        {
            var region = groups.RegionOf(cell);
            rowsByRegion[region] = rowsByRegion.TryGetValue(region, out var earlier) ? earlier.With(rows) : rows;
        }

        return [.. rowsByRegion.Select(part => NewFile(part.Key, part.Value, order, now))];
    }

    private RowRun RowsOf(IReadOnlyList<DataFile> files) =>
        new(files.Min(file => _firstRowByPath[file.Path]), files.Sum(file => file.Rows));

    private DataFile NewFile(Region region, RowRun rows, string order, long now)
    {
        var path = (_files++).ToString(CultureInfo.InvariantCulture);
        _firstRowByPath[path] = rows.First;
        return new DataFile(path, region, rows.Count, FileOverhead + RowBytes * rows.Count)
        {
            Order = order,
            Added = now,
            Hash = "",
            Statistics = _keys.StatisticsOf(rows),
        };
    }

    private void Commit(Layout layout, List<DataFile> added, List<DataFile> removed)
    {
        removed.ForEach(file => _firstRowByPath.Remove(file.Path));
        Manifest = Manifest.With(layout, added, removed);
        _version++;
    }
}
