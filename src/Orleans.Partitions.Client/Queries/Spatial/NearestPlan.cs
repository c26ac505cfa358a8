using System.Runtime.CompilerServices;
using Apache.Arrow;
using Orleans.Partitions.Client.Queries.Operators;
using Orleans.Partitions.Client.Queries.Plans;
using Orleans.Partitions.Client.Queries.Running;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Core.Execution;
using Orleans.Partitions.Core.Execution.Shuffles;
using Orleans.Partitions.Core.Execution.Sorting;
using Orleans.Partitions.Core.Execution.Spatial;
using Orleans.Partitions.Core.Partitioning.Geometry;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Core.Text;

namespace Orleans.Partitions.Client.Queries.Spatial;

/// <summary>
/// Plans a search for the k nearest rows. It reads partitions from the nearest outward, and each task returns its own
/// k nearest. The client merges those, and stops once the next partition lies beyond the k nearest rows found so far.
/// </summary>
internal sealed class NearestPlan
{
    private const long MergeBytes = 32 << 20;

    private readonly QueryTable _table;
    private readonly Point _target;
    private readonly int _k;
    private readonly bool _isUnique;
    private readonly Schema _resultSchema;

    // The columns that are read: those of the result, then the other coordinates. The distance is added after them.
    private readonly int[] _readColumns;
    private readonly SpatialColumnSet _coordinates;
    private readonly List<NearGroup> _nearestFirst;

    private NearestPlan(QueryTable table, Point target, int k, NearestOptions options)
    {
        _table = table;
        _target = target;
        _k = k;
        _isUnique = options.Unique;

        var coordinates = SpatialColumnSet.Of(table.View, options.SpatialColumns, options.Coordinates).Centres;
        var returned = ReturnedColumns(table, options.Columns);
        _resultSchema = NearestNeighbours.WithDistance(table.Schema.Project(returned));
        _readColumns = [.. returned.Union(coordinates.Positions)];
        _coordinates = coordinates.InScan(_readColumns);

        var extentOf = coordinates.ExtentReader(table.Schema);
        var groups = table.TaskGroups().Select(group => new NearGroup(group.Owner, [.. group.Files.Select(Measure)]));
        _nearestFirst = [.. groups.OrderBy(group => group.Files.Min(file => file.Distance))];

        NearFile Measure(DataFile file) => new(file, extentOf(file).DistanceTo(target));
    }

    private int DistanceColumn => _readColumns.Length;

    public static QueryPlan Of(QueryTable table, Point target, int k, NearestOptions options)
    {
        if (k < 0)
        {
            throw new InvalidOptionException($"The number of nearest rows cannot be {Units.Count(k)}. Give 0 or more.");
        }

        if (!target.IsFinite)
        {
            throw new InvalidOptionException("The point must be three finite numbers.");
        }

        const string Description = "partitions are read from the nearest outward, until no nearer row can follow";
        var plan = new NearestPlan(table, target, k, options);
        return new QueryPlan(Description, plan._resultSchema, [table], plan.RowsAsync);
    }

    private static int[] ReturnedColumns(QueryTable table, IReadOnlyList<string>? names)
    {
        if (names is null)
        {
            return table.AllColumns;
        }

        // The distance is always returned, so naming it asks for nothing more.
        var stored = names.Where(name => !IsTheDistance(name));
        return table.Schema.RequireDistinct([.. stored.Select(table.Schema.Require)]);

        bool IsTheDistance(string name) =>
            table.Schema.Find(name) < 0 && Columns.NameComparer.Equals(name, NearestNeighbours.DistanceName);
    }

    private async IAsyncEnumerable<RecordBatch> RowsAsync(
        QueryRun run,
        [EnumeratorCancellation] CancellationToken cancellationToken
    )
    {
        var readSchema = _table.Schema.Project(_readColumns);
        var coordinates = _coordinates.Bind(readSchema);
        var neighbours = new NearestNeighbours(_target, _k, _isUnique);
        var taskSchema = NearestNeighbours.WithDistance(readSchema);
        using var sorter = new Sorter(taskSchema, [new SortKey(DistanceColumn)], MergeBytes, new TemporarySpill())
        {
            Limit = _k,
        };
        var candidates = run.StreamAsync(Tasks(neighbours), TaskOrder.SlowStart, cancellationToken);
        await foreach (var batch in candidates.ConfigureAwait(false))
        {
            using var owned = batch;
            using var points = coordinates.Read(batch);
            using var admitted = Take.Pooled(batch, neighbours.Admit(points).Rows);
            sorter.Add(admitted);
        }

        int[] resultColumns = [.. Enumerable.Range(0, _resultSchema.FieldsList.Count - 1), DistanceColumn];
        foreach (var batch in sorter.Finish())
        {
            yield return Project.Of(batch, _resultSchema, resultColumns);
        }
    }

    /// <summary>Makes each task only when it is about to start, so that it uses the limit found by then.</summary>
    private IEnumerable<QueryTask> Tasks(NearestNeighbours neighbours)
    {
        foreach (var group in _nearestFirst)
        {
            var limit = neighbours.Limit;
            var files = group.Files.Where(file => file.Distance <= limit).Select(file => file.File).ToList();
            if (_k == 0 || files.Count == 0)
            {
                yield break;
            }

            var scan = _table.Scan(files, _readColumns);
            double[] target = [_target.X, _target.Y, _target.Z];
            var candidates = new NearestCandidates(scan, _coordinates, target, _k, _isUnique, limit);
            yield return _table.Task(group.Owner, new Sort(candidates, [DistanceColumn], Descending: [false], _k));
        }
    }

    /// <summary>A file, and the least distance from the target at which any of its rows can lie.</summary>
    private sealed record NearFile(DataFile File, double Distance);

    /// <summary>The files of one task.</summary>
    private sealed record NearGroup(PartitionId Owner, NearFile[] Files);
}
