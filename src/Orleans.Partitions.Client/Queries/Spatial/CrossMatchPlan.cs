using Orleans.Partitions.Client.Queries.Operators;
using Orleans.Partitions.Client.Queries.Plans;
using Orleans.Partitions.Client.Queries.Running;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Core.Partitioning.Geometry;
using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Client.Queries.Spatial;

/// <summary>Plans a cross-match, which must bring every two near rows to one task exactly once.</summary>
/// <remarks>
/// Where the left partitions keep to their own parts of space, they stay where they are. Each right partition is then
/// read whole by the left one that covers most of it, and only its rows near the others are shuffled. Between any other
/// layouts, both tables are shuffled into cubes of space.
/// </remarks>
internal sealed class CrossMatchPlan
{
    // A right row is tested against every left partition near its own, so there must not be too many.
    private const int MostNeighbours = 64;

    private readonly Input _left,
        _right;
    private readonly double _radius;

    private CrossMatchPlan(Input left, Input right, double radius) =>
        (_left, _right, _radius) = (left.Near(right, radius), right.Near(left, radius), radius);

    public static QueryPlan Of(QueryTable left, QueryTable right, double radius, CrossMatchOptions options)
    {
        if (!double.IsFinite(radius) || radius < 0)
        {
            throw new InvalidOptionException(
                $"The radius cannot be {Numbers.Format(radius)}. Give a finite number from 0 up."
            );
        }

        var leftPlace = Place.Of(left.View, options.SpatialColumns, options.Coordinates).Centres;
        string[] names = [.. leftPlace.Bind(left.Schema).Fields.Select(field => field.Name)];
        var rightPlace =
            options.RightSpatialColumns is null && FollowsLeft(left, right, names, options)
                ? Place.Of(right.View, names, options.RightCoordinates ?? leftPlace.System)
                : Place.Of(right.View, options.RightSpatialColumns, options.RightCoordinates).Centres;
        var plan = new CrossMatchPlan(Input.Of(left, leftPlace), Input.Of(right, rightPlace), radius);
        var schema = plan.Match(plan._left.Read([]), plan._right.Read([])).Schema;
        return plan.Visits() is { } visits
            ? QueryPlan.Of(
                "left partitions stay in place, and right rows near their borders are shuffled",
                schema,
                [left, right],
                Pace.AnyOrder,
                (run, token) => plan.InPlaceAsync(run, visits, token)
            )
            : QueryPlan.Of(
                "both tables are shuffled into cubes of space",
                schema,
                [left, right],
                Pace.AnyOrder,
                (run, token) => plan.InCubesAsync(run, options, token)
            );
    }

    // A scheme knows best what its own columns mean, but must not outrank columns that the user has named.
    private static bool FollowsLeft(QueryTable left, QueryTable right, string[] names, CrossMatchOptions options)
    {
        var (scheme, columns) = (right.Layout.Scheme, names.Select(right.Schema.Find).ToList());
        return scheme.Coordinates is null
            || left.View.Head.Key == right.View.Head.Key
            || (
                options.SpatialColumns is not null
                && !columns.Contains(-1)
                && !columns.SequenceEqual(scheme.Columns.Take(3))
            );
    }

    private CrossMatch Match(Operator left, Operator right) => new(left, _left.Place, right, _right.Place, _radius);

    /// <summary>Where each right group goes, or null if shuffling both tables would cost less.</summary>
    private List<Visit>? Visits()
    {
        var (visits, copies, tests) = (new List<Visit>(), 0.0, 0.0);
        foreach (var group in _right.Groups)
        {
            var near = _left
                .Groups.Index()
                .Where(left => left.Item.Extent.DistanceTo(group.Extent) <= _radius)
                .Select(left => (left.Index, Share: group.Extent.ShareNear(left.Item.Extent, _radius)))
                .OrderByDescending(left => left.Share)
                .ToList();
            var home = near is [{ Share: >= 0.5 } best, ..] ? best.Index : (int?)null;
            near.RemoveAll(left => left.Index == home);
            visits.Add(new Visit(group.Files, home, [.. near.Select(left => left.Index)]));
            copies += group.Files.Rows * near.Sum(left => left.Share);
            tests += (double)group.Files.Rows * near.Count;
            if (copies > _left.Rows + _right.Rows || tests > MostNeighbours * _right.Rows)
            {
                return null;
            }
        }

        return visits;
    }

    private async Task<List<QueryTask>> InPlaceAsync(
        QueryRun run,
        List<Visit> visits,
        CancellationToken cancellationToken
    )
    {
        var moving = visits
            .Where(visit => visit.Others.Length > 0)
            .Select(visit =>
                (
                    visit.Group,
                    Rule: (SpreadRule)
                        new ToExtents(
                            _left.Groups.Count,
                            visit.Others,
                            [.. visit.Others.Select(left => _left.Groups[left].Extent.ToNumbers())],
                            _radius
                        )
                )
            );
        var shuffled = await _right.ShuffleAsync(run, moving, cancellationToken).ConfigureAwait(false);
        var atHome = visits.ToLookup(visit => visit.Home, visit => visit.Group.Files);
        return
        [
            .. _left.Groups.Select(
                (left, bucket) =>
                    _left.Table.Task(
                        left.Files.Owner,
                        Match(
                            _left.Read(left.Files.Files),
                            new Union(
                                _right.Table.Schema,
                                [_right.Read(atHome[bucket].SelectMany(files => files)), _right.Fetch(shuffled, bucket)]
                            )
                        )
                    )
            ),
        ];
    }

    private async Task<List<QueryTask>> InCubesAsync(
        QueryRun run,
        QueryOptions options,
        CancellationToken cancellationToken
    )
    {
        var count = Meeting.BucketsFor(_left.Rows, _left.Groups.Sum(group => group.Files.Bytes), options);
        var left = await ShuffleAsync(_left, reaches: false).ConfigureAwait(false);
        var right = await ShuffleAsync(_right, reaches: true).ConfigureAwait(false);
        return
        [
            .. left
                .BucketRows.Keys.Intersect(right.BucketRows.Keys)
                .Select(bucket =>
                    _left.Table.Task(
                        _left.Groups[bucket % _left.Groups.Count].Files.Owner,
                        Match(_left.Fetch(left, bucket), _right.Fetch(right, bucket))
                    )
                ),
        ];

        Task<Shuffled> ShuffleAsync(Input input, bool reaches) =>
            input.ShuffleAsync(
                run,
                input.Groups.Select(group => (group.Files, (SpreadRule)new ToCubes(count, _radius, reaches))),
                cancellationToken
            );
    }

    /// <summary>A right group, the left group that reads it in place if one does, and the others that it is near.</summary>
    private sealed record Visit(FileGroup Group, int? Home, int[] Others);

    /// <summary>One of the two tables.</summary>
    private sealed record Input(QueryTable Table, Place Place, IReadOnlyList<(FileGroup Files, Extent Extent)> Groups)
    {
        private int[] Columns => [.. Enumerable.Range(0, Table.Schema.FieldsList.Count)];

        public long Rows { get; } = Groups.Sum(group => group.Files.Rows);

        public static Input Of(QueryTable table, Place place)
        {
            var extentOf = place.Extents(table.Schema);
            return new Input(
                table,
                place,
                [
                    .. table
                        .Groups()
                        .Select(group => (group, group.Files.Select(extentOf).Aggregate((all, one) => all.Union(one)))),
                ]
            );
        }

        /// <summary>Without the groups that are near none of the other's.</summary>
        public Input Near(Input other, double radius) =>
            new(
                Table,
                Place,
                [.. Groups.Where(group => other.Groups.Any(theirs => group.Extent.DistanceTo(theirs.Extent) <= radius))]
            );

        public FileScan Read(IEnumerable<DataFile> files) => Table.Scan(files, Columns);

        public Task<Shuffled> ShuffleAsync(
            QueryRun run,
            IEnumerable<(FileGroup Group, SpreadRule Rule)> moving,
            CancellationToken cancellationToken
        ) =>
            run.ShuffleAsync(
                moving.Select(move =>
                    Table.Task(
                        move.Group.Owner,
                        new ShuffleWrite(
                            new Spread(Read(move.Group.Files), Place, move.Rule),
                            new ByLastColumn(move.Rule.Buckets)
                        )
                    )
                ),
                cancellationToken
            );

        public Project Fetch(Shuffled shuffled, int bucket) =>
            new(
                new ShuffleRead(
                    Spread.WithBucket(Table.Schema),
                    shuffled.BucketRows.ContainsKey(bucket) ? shuffled.Sources : [],
                    bucket
                ),
                Table.Schema,
                Columns
            );
    }
}
