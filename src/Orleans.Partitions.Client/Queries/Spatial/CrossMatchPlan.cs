using Orleans.Partitions.Client.Queries.Exchanges;
using Orleans.Partitions.Client.Queries.Operators;
using Orleans.Partitions.Client.Queries.Plans;
using Orleans.Partitions.Client.Queries.Running;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Core.Partitioning.Geometry;

namespace Orleans.Partitions.Client.Queries.Spatial;

/// <summary>Plans a cross-match, which must bring every pair of near rows to one task exactly once.</summary>
/// <remarks>
/// If the left table's partitions each keep to their own part of space, they stay in place, and each is one bucket.
/// A right partition is then read directly by the left one that covers most of it, its <i>host</i>, and only its rows
/// that are near other left partitions are shuffled to those. For any other layouts, both tables are shuffled into
/// cubes of space.
/// </remarks>
internal sealed class CrossMatchPlan
{
    // Each right row is tested against every left partition near its own, so on average there must not be too many.
    private const int MostNeighbours = 64;

    // A host must be near at least this share of a right partition's space.
    private const double LeastHostShare = 0.5;

    private readonly CrossMatchInput _left;
    private readonly CrossMatchInput _right;
    private readonly double _radius;

    private CrossMatchPlan(CrossMatchInput left, CrossMatchInput right, double radius)
    {
        _left = left.OnlyNear(right, radius);
        _right = right.OnlyNear(left, radius);
        _radius = radius;
    }

    /// <summary>The coordinates of each table.</summary>
    public static (SpatialColumnSet Left, SpatialColumnSet Right) ColumnsOf(
        QueryTable left,
        QueryTable right,
        CrossMatchOptions options
    )
    {
        var leftColumns = SpatialColumnSet.Of(left.View, options.SpatialColumns, options.Coordinates).Centres;
        return (leftColumns, ChooseRightColumns(left, leftColumns, right, options));
    }

    public static QueryPlan Of(QueryTable left, QueryTable right, double radius, CrossMatchOptions options)
    {
        if (!double.IsFinite(radius) || radius < 0)
        {
            throw new InvalidOptionException(
                $"The radius cannot be {DoubleText.Format(radius)}. Give a finite number from 0 up."
            );
        }

        var (leftColumns, rightColumns) = ColumnsOf(left, right, options);
        var plan = new CrossMatchPlan(
            CrossMatchInput.Of(left, leftColumns),
            CrossMatchInput.Of(right, rightColumns),
            radius
        );
        var schema = plan.Match(plan._left.Read([]), plan._right.Read([])).Schema;
        if (plan.TryAssignRightGroups() is { } assignments)
        {
            return QueryPlan.Of(
                "left partitions stay in place, and right rows near their borders are shuffled",
                schema,
                [left, right],
                TaskOrder.AnyOrder,
                (run, token) => plan.ShuffleBordersAsync(run, assignments, token)
            );
        }

        return QueryPlan.Of(
            "both tables are shuffled into cubes of space",
            schema,
            [left, right],
            TaskOrder.AnyOrder,
            (run, token) => plan.ShuffleIntoCubesAsync(run, options, token)
        );
    }

    /// <summary>
    /// Chooses the right table's coordinates: the columns that the user named for it, or those with the same names as
    /// the left's, or its scheme's.
    /// </summary>
    private static SpatialColumnSet ChooseRightColumns(
        QueryTable left,
        SpatialColumnSet leftColumns,
        QueryTable right,
        CrossMatchOptions options
    )
    {
        string[] leftNames = [.. leftColumns.Bind(left.Schema).Fields.Select(field => field.Name)];
        var scheme = right.Layout.Scheme.Innermost;
        var isSameTable = left.View.Head.Key == right.View.Head.Key;

        // Columns that the user named for the left table outrank the right's scheme, if the right has them too. But if
        // they are that scheme's own columns, the scheme knows best which coordinates they hold.
        var namesakes = leftNames.Select(right.Schema.Find).ToList();
        var namedOtherColumns =
            options.SpatialColumns is not null
            && !namesakes.Contains(-1)
            && !namesakes.SequenceEqual(scheme.Columns.Take(3));
        if (options.RightSpatialColumns is null && (scheme.Coordinates is null || isSameTable || namedOtherColumns))
        {
            return SpatialColumnSet.Of(right.View, leftNames, options.RightCoordinates ?? leftColumns.System);
        }

        return SpatialColumnSet.Of(right.View, options.RightSpatialColumns, options.RightCoordinates).Centres;
    }

    private CrossMatch Match(Operator left, Operator right) => new(left, _left.Columns, right, _right.Columns, _radius);

    /// <summary>The left groups that need each right group, or null if shuffling both tables would cost less.</summary>
    private List<Assignment>? TryAssignRightGroups()
    {
        var assignments = new List<Assignment>();
        var estimatedCopies = 0.0;
        var estimatedTests = 0.0;
        foreach (var (group, extent) in _right.Groups)
        {
            var near = LeftGroupsNear(extent);
            int? host = near is [{ Share: >= LeastHostShare } best, ..] ? best.Index : null;
            near.RemoveAll(left => left.Index == host);
            assignments.Add(new Assignment(group, host, [.. near.Select(left => left.Index)]));

            estimatedCopies += group.Rows * near.Sum(left => left.Share);
            estimatedTests += (double)group.Rows * near.Count;
            if (estimatedCopies > _left.Rows + _right.Rows || estimatedTests > MostNeighbours * _right.Rows)
            {
                return null;
            }
        }

        return assignments;
    }

    /// <summary>
    /// The left groups within the radius of an extent, each with the share of the extent that is near it. The largest
    /// share comes first.
    /// </summary>
    private List<(int Index, double Share)> LeftGroupsNear(Extent extent) =>
        [
            .. _left
                .Groups.Index()
                .Where(left => left.Item.Extent.DistanceTo(extent) <= _radius)
                .Select(left => (left.Index, Share: extent.ShareNear(left.Item.Extent, _radius)))
                .OrderByDescending(left => left.Share),
        ];

    /// <summary>Shuffles the right rows near borders, and returns a task for each left group.</summary>
    private async Task<List<QueryTask>> ShuffleBordersAsync(
        QueryRun run,
        List<Assignment> assignments,
        CancellationToken cancellationToken
    )
    {
        var writers = assignments.Where(assignment => assignment.Neighbours.Length > 0).Select(ShuffleToNeighbours);
        var shuffle = await run.ShuffleAsync(writers, cancellationToken).ConfigureAwait(false);
        var hostedFiles = assignments.ToLookup(assignment => assignment.Host, assignment => assignment.Group.Files);
        return [.. _left.Groups.Select((left, bucket) => MatchTask(left.Group, bucket))];

        QueryTask ShuffleToNeighbours(Assignment assignment)
        {
            double[][] extents = [.. assignment.Neighbours.Select(left => _left.Groups[left].Extent.ToNumbers())];
            var rule = new ExtentReplication(_left.Groups.Count, assignment.Neighbours, extents, _radius);
            return _right.ShuffleTask(assignment.Group, rule);
        }

        QueryTask MatchTask(FileGroup left, int bucket)
        {
            var hosted = _right.Read(hostedFiles[bucket].SelectMany(files => files));
            var rightRows = new Union(_right.Table.Schema, [hosted, _right.ReadBucket(shuffle, bucket)]);
            return _left.Table.Task(left.Owner, Match(_left.Read(left.Files), rightRows));
        }
    }

    /// <summary>Shuffles both tables, and returns a task for each bucket that has rows of both.</summary>
    private async Task<List<QueryTask>> ShuffleIntoCubesAsync(
        QueryRun run,
        QueryOptions options,
        CancellationToken cancellationToken
    )
    {
        var bucketCount = Exchange.ChooseBucketCount(_left.Rows, _left.Bytes, options);
        var leftShuffle = await ShuffleAsync(_left, reaches: false).ConfigureAwait(false);
        var rightShuffle = await ShuffleAsync(_right, reaches: true).ConfigureAwait(false);
        return [.. leftShuffle.BucketRows.Keys.Intersect(rightShuffle.BucketRows.Keys).Select(MatchTask)];

        Task<ShuffleOutput> ShuffleAsync(CrossMatchInput input, bool reaches)
        {
            var rule = new CubeReplication(bucketCount, _radius, reaches);
            return run.ShuffleAsync(
                input.Groups.Select(entry => input.ShuffleTask(entry.Group, rule)),
                cancellationToken
            );
        }

        QueryTask MatchTask(int bucket)
        {
            var owner = _left.Groups[bucket % _left.Groups.Count].Group.Owner;
            var match = Match(_left.ReadBucket(leftShuffle, bucket), _right.ReadBucket(rightShuffle, bucket));
            return _left.Table.Task(owner, match);
        }
    }

    /// <summary>Where the rows of one group of the right table are needed.</summary>
    /// <param name="Group">The right table's files.</param>
    /// <param name="Host">The index of the left group whose task reads them directly, if any does.</param>
    /// <param name="Neighbours">The other left groups that are near, to which some of the rows are shuffled.</param>
    private sealed record Assignment(FileGroup Group, int? Host, int[] Neighbours);
}
