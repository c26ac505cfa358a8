using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Arrow.Memory;
using Orleans.Partitions.Core.Execution.Sorting;
using Orleans.Partitions.Core.Maintenance;
using Orleans.Partitions.Core.Partitioning.Planning;
using Orleans.Partitions.Core.Partitioning.Schemes;
using Orleans.Partitions.Core.Rows.Sources;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Core.Table.Layouts;

namespace Orleans.Partitions.Core.Tests.Planning;

/// <summary>
/// A table in memory that really routes its rows, and runs steps as the grains do. Layouts, routings, steps and
/// edits all pass through their stored forms. A file's size is whatever <see cref="Weigh"/> says.
/// </summary>
internal sealed class SimulatedTable(Schema schema)
{
    private readonly Dictionary<string, RecordBatch> _contents = [];
    private readonly Dictionary<string, DataFile> _live = [];
    private readonly Dictionary<string, string> _domains = [];

    public Func<RecordBatch, long> Weigh { get; init; } = batch => 100 + 10L * batch.Length;

    public Partitioners Partitioners { get; init; } = Partitioners.None;

    public Manifest Manifest { get; private set; }

    public Layout Layout => Manifest.Layout;

    public int Version { get; private set; }

    public long RowsWritten { get; private set; }

    public long BytesWritten { get; private set; }

    public int Refusals { get; private set; }

    /// <summary>The length of the domains in the last commit that had any.</summary>
    public int LastLayoutBytes { get; private set; }

    public List<long> PartitionRows => [.. Manifest.Partitions.Select(partition => partition.Rows)];

    /// <summary>Each partition's keys, as describe shows them.</summary>
    public List<string> Words => [.. Manifest.Partitions.Select(partition => partition.Description)];

    public static async Task<SimulatedTable> OfAsync(
        LayoutOptions options,
        RecordBatch rows,
        Func<RecordBatch, long> weigh = null,
        int batchRows = int.MaxValue
    )
    {
        var table = weigh is null ? new SimulatedTable(rows.Schema) : new SimulatedTable(rows.Schema) { Weigh = weigh };
        await table.LoadAsync(rows, options, batchRows: batchRows);
        return table;
    }

    public Task CreateAsync(LayoutOptions options) => LoadAsync(Concat.Batches(schema, []), options);

    public async Task LoadAsync(
        RecordBatch rows,
        LayoutOptions options = null,
        bool overwrite = false,
        int batchRows = int.MaxValue
    )
    {
        var source = new BatchSource(schema, Slices(rows, batchRows));
        var routing = Manifest is null
            ? await LayoutPlanning.FirstLoadAsync(options, source, SizeAsync, Partitioners, default)
            : await LayoutPlanning.LaterLoadAsync(Manifest, overwrite, source, SizeAsync, Partitioners, default);
        Commit(
            routing.Layout,
            Write(routing, rows, batchRows, index => FileOrder.ForAppend(Version, index)),
            overwrite ? [.. _live.Values] : []
        );
    }

    /// <summary>Adds one file to the root.</summary>
    public void Append(RecordBatch rows)
    {
        Layout.Scheme.Routing.Validate(KeysOf(rows), rows.Length, 0, Partitioners);
        Commit(Layout, [Store(Region.Root, rows, FileOrder.ForAppend(Version, 0))], []);
    }

    public async Task RepartitionAsync(LayoutOptions options) =>
        Commit(
            await LayoutPlanning.RepartitionAsync(
                Manifest,
                options,
                Source(_live.Values),
                SizeAsync,
                Partitioners,
                default
            ),
            [],
            []
        );

    public void Coalesce(int count) => Commit(LayoutPlanning.Coalesce(Manifest, count), [], []);

    /// <summary>Runs plans until one is empty, and tells how many steps that took.</summary>
    public async Task<int> RunAsync(PlanContext context)
    {
        var steps = 0;
        for (var round = 0; Planner.Plan(Manifest, context) is { Count: > 0 } plan; round++)
        {
            Assert.True(round < 200, $"The planner does not end. It still asks for {plan[0].ToJson()}");
            Assert.Distinct(plan.SelectMany(step => step.Inputs).Select(file => file.Path));
            foreach (var step in plan)
            {
                (await StartAsync(step))();
            }

            steps += plan.Count;
        }

        return steps;
    }

    public Task<int> SettleAsync() => RunAsync(new PlanContext { Urgency = Urgency.Settle });

    /// <summary>Does a step's work now. Calling the result commits it, unless it has gone stale meanwhile.</summary>
    public async Task<Action> StartAsync(Step planned)
    {
        var step = Step.Parse(planned.ToJson());
        Assert.Equal(planned.Inputs, step.Inputs);
        if (step.Kind != StepKind.Rewrite)
        {
            var edit = step.Edit
                ?? await StepDecisions.SurveyAsync(step, Manifest, Source(step.Inputs), Partitioners, default);
            return () => TryCommit(edit, [], []);
        }

        var rows = Concat.Batches(schema, [.. step.Inputs.Select(file => _contents[file.Path])]);
        var outputs = Write(StepDecisions.RoutingFor(step, Manifest), rows, int.MaxValue, index =>
            FileOrder.ForRewrite(step.Inputs, index)
        );
        if (StepDecisions.Refusal(step, Manifest, outputs) is { } refusal)
        {
            Refusals++;
            return () => TryCommit(refusal, [], []);
        }

        return () => TryCommit(step.Edit, outputs, step.Inputs);
    }

    /// <summary>One column's values in each partition, in the order in which they would be read.</summary>
    public object[][] Column(string name) =>
        [
            .. Manifest.Partitions.Select(partition =>
                partition.Files.SelectMany(file => Batches.Values(_contents[file.Path].Column(name))).ToArray()
            ),
        ];

    public RecordBatch RowsOf(DataFile file) => _contents[file.Path];

    /// <summary>
    /// Checks that ids 0 to count - 1 are there once each, and that every file holds only rows of its region.
    /// </summary>
    public void AssertIntact(int count)
    {
        Assert.Equal(
            Enumerable.Range(0, count).Select(id => (long)id),
            _live.Keys.SelectMany(path => ((Int64Array)_contents[path].Column("id")).Values.ToArray()).Order()
        );
        Assert.All(_live.Values.Where(file => file.Region.Generation == Layout.Generation), file =>
            Assert.True(
                Layout.Scheme.Routing.Holds(
                    file.Region.Cell,
                    KeysOf(_contents[file.Path]),
                    (int)file.Rows,
                    Partitioners
                ),
                $"{file.Region} holds foreign rows."
            )
        );

        Assert.All(Manifest.Groups.SelectMany(set => set.Files), file =>
            Assert.True(
                GroupCheck.Of(file.Region, Layout, Partitioners)?.Holds(_contents[file.Path]) ?? true,
                $"{file.Region} holds foreign rows."
            )
        );

        // A write or a step that began under another order must not leave its files in a partition.
        if (SortOrder.Of(Layout) is { } order)
        {
            Assert.All(Manifest.Placed.Values.SelectMany(set => set.Files), file =>
                Assert.Equal(order.Text, file.SortedBy)
            );
        }

        // The manifest that was kept up commit by commit is the one that a reader of the log would build.
        var fresh = Manifest.Create(Layout.Read(_domains, schema), _live.Values);
        Assert.Equal(
            (count, fresh.Bytes, fresh.PendingRows, fresh.PendingBytes),
            (Manifest.Rows, Manifest.Bytes, Manifest.PendingRows, Manifest.PendingBytes)
        );
        Assert.Equal(fresh.Partitions.Select(Summary), Manifest.Partitions.Select(Summary));

        static string Summary(Partition partition) =>
            $"{partition.Id} {partition.Description} {string.Join(' ', partition.Files.Select(file => file.Path))}";
    }

    /// <summary>Checks what holds of a settled table under any scheme.</summary>
    public void AssertSettled()
    {
        var band = Layout.Band ?? new SizeBand();
        Assert.Empty(Manifest.Pending);
        Assert.All(Manifest.Partitions, partition =>
        {
            Assert.InRange(partition.Files.Count, 0, 1);
            Assert.False(
                partition.Rows > 1 && (partition.Rows > band.MaxRows || partition.Bytes > band.MaxBytes),
                $"{partition.Description} is above the maximum."
            );
        });
        Assert.True(Planner.IsSettled(Manifest));
    }

    private static List<RecordBatch> Slices(RecordBatch rows, int length) =>
        [.. Enumerable.Range(0, rows.Length).Chunk(length).Select(chunk => Arrays.View(rows, chunk[0], chunk.Length))];

    private async Task<SizeEstimate> SizeAsync(RowSource source)
    {
        var rows = Concat.Batches(schema, await source.ReadAsync().ToListAsync());
        return new SizeEstimate("measured", rows.Length, rows.Length == 0 ? 0 : Weigh(rows));
    }

    private IArrowArray[] KeysOf(RecordBatch rows) => [.. Layout.Scheme.Columns.Select(rows.Column)];

    private BatchSource Source(IEnumerable<DataFile> files) =>
        new(schema, [.. files.Select(file => _contents[file.Path])]);

    private List<DataFile> Write(WriteRouting planned, RecordBatch rows, int batchRows, Func<int, string> orderOf)
    {
        var routing = WriteRouting.Parse(planned.ToJson(), schema);
        var scheme = routing.Layout.Scheme;
        var router = routing.CreateRouter(Partitioners);
        var slots = new int[rows.Length];
        IReadOnlyList<Region> regions = [];
        var first = 0;
        foreach (var batch in Slices(rows, batchRows))
        {
            regions = router.Route([.. scheme.Columns.Select(batch.Column)], batch.Length, first, slots.AsSpan(first));
            first += batch.Length;
        }

        var files = new List<DataFile>();
        var order = SortOrder.Of(routing.Layout);
        var ranks = RanksIn(order, rows);
        foreach (var region in Enumerable.Range(0, rows.Length).GroupBy(row => regions[slots[row]]))
        {
            var rowsPerFile = (int)Math.Min(routing.RowsPerFile(region.Key) ?? int.MaxValue, int.MaxValue);
            foreach (var (index, chunk) in region.OrderBy(row => ranks[row]).Chunk(rowsPerFile).Index())
            {
                var file = Take.Batch(rows, chunk);
                files.Add(
                    Store(region.Key, file, orderOf(index)) with
                    {
                        Extent = ExtentOf(file),
                        SortedBy = order?.Text,
                    }
                );
            }
        }

        return files;

        string ExtentOf(RecordBatch file)
        {
            var extent = scheme.Space?.NewExtent();
            extent?.Add([.. scheme.Innermost.Columns.Select(file.Column)]);
            return extent?.Finish();
        }
    }

    /// <summary>Each row's place in the order. With no order, rows stay where they are.</summary>
    private static int[] RanksIn(SortOrder order, RecordBatch rows)
    {
        using var arena = new Arena();
        var ranks = Arrays.Sequence(rows.Length);
        System.Array.Sort(KeySort.Order(rows, order?.Keys ?? [], arena).As<int>().ToArray(), ranks);
        return ranks;
    }

    private DataFile Store(Region region, RecordBatch rows, string order)
    {
        // Real names are random, so nothing may depend on their order.
        var file = new DataFile($"{(uint)_contents.Count * 2654435761:x8}", region, rows.Length, Weigh(rows))
        {
            Order = order,
        };
        _contents.Add(file.Path, rows);
        RowsWritten += file.Rows;
        BytesWritten += file.Bytes;
        return file;
    }

    private void TryCommit(LayoutEdit edit, List<DataFile> added, IReadOnlyList<DataFile> removed)
    {
        var layout = edit is null ? Layout : Layout.Apply(LayoutEdit.Parse(edit.ToJson()));
        if (layout is not null && removed.All(file => _live.ContainsKey(file.Path)))
        {
            Commit(layout, added, removed);
        }
    }

    private void Commit(Layout layout, List<DataFile> added, IReadOnlyList<DataFile> removed)
    {
        var changes = OuterCellListing.AfterCommit(layout, Manifest, added, removed).ChangesFrom(Manifest?.Layout);
        LastLayoutBytes = changes.Count > 0 ? changes.Sum(domain => domain.Value?.Length ?? 0) : LastLayoutBytes;
        foreach (var (name, text) in changes)
        {
            _domains.Remove(name);
            if (text is not null)
            {
                _domains.Add(name, text);
            }
        }

        Assert.All(removed, file => Assert.True(_live.Remove(file.Path)));
        added.ForEach(file => _live.Add(file.Path, file));
        Manifest = Manifest?.With(Layout.With(changes, schema), added, removed)
            ?? Manifest.Create(Layout.Read(_domains, schema), added);
        Version++;
    }
}
