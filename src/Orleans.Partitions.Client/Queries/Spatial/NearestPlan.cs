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
using Orleans.Partitions.Core.Text;

namespace Orleans.Partitions.Client.Queries.Spatial;

/// <summary>Visits partitions from the nearest outward, until the next one lies beyond the k nearest rows found so far.</summary>
internal static class NearestPlan
{
    private const long MergeBytes = 32 << 20;

    public static QueryPlan Of(QueryTable table, Point target, int k, NearestOptions options)
    {
        if (k < 0 || !target.IsFinite)
        {
            throw new InvalidOptionException(
                k < 0
                    ? $"The number of nearest rows cannot be {Units.Count(k)}. Give 0 or more."
                    : "The point must be three finite numbers."
            );
        }

        var place = Place.Of(table.View, options.SpatialColumns, options.Coordinates).Centres;

        // The distance is always returned, so naming it asks for nothing more.
        var named = options.Columns?.Where(name =>
            table.Schema.Find(name) >= 0 || !Columns.NameComparer.Equals(name, NearestNeighbours.DistanceName)
        );
        int[] returned = named is null
            ? [.. Enumerable.Range(0, table.Schema.FieldsList.Count)]
            : table.Schema.RequireDistinct([.. named.Select(table.Schema.Require)]);
        int[] read = [.. returned.Union(place.Positions)];
        var (schema, readSchema) = (
            NearestNeighbours.WithDistance(table.Schema.Project(returned)),
            table.Schema.Project(read)
        );
        var extentOf = place.Extents(table.Schema);
        var groups = table
            .Groups()
            .Select(group =>
                (
                    group.Owner,
                    Files: group
                        .Files.Select(file => (File: file, Distance: extentOf(file).DistanceTo(target)))
                        .ToList()
                )
            )
            .OrderBy(group => group.Files.Min(file => file.Distance))
            .ToList();
        return new QueryPlan(
            "partitions are read from the nearest outward, until no nearer row can follow",
            schema,
            [table],
            RowsAsync
        );

        async IAsyncEnumerable<RecordBatch> RowsAsync(
            QueryRun run,
            [EnumeratorCancellation] CancellationToken cancellationToken
        )
        {
            var (neighbours, columns) = (new NearestNeighbours(target, k, options.Unique), place.Among(read).Bind(readSchema));
            using var sorter = new Sorter(
                NearestNeighbours.WithDistance(readSchema),
                [new SortKey(read.Length)],
                MergeBytes,
                new TemporarySpill()
            )
            {
                Limit = k,
            };

            // Each task is made only as it starts, so it sees how near the rows found by then are.
            var tasks = groups
                .Select(group =>
                    (
                        group.Owner,
                        Files: group
                            .Files.Where(file => file.Distance <= neighbours.Limit)
                            .Select(file => file.File)
                            .ToList()
                    )
                )
                .TakeWhile(group => k > 0 && group.Files.Count > 0)
                .Select(group =>
                    table.Task(
                        group.Owner,
                        new Sort(
                            new NearRows(
                                table.Scan(group.Files, read),
                                place.Among(read),
                                [target.X, target.Y, target.Z],
                                k,
                                options.Unique,
                                neighbours.Limit
                            ),
                            [read.Length],
                            [false],
                            k
                        )
                    )
                );
            await foreach (var batch in run.StreamAsync(tasks, Pace.Sparing, cancellationToken).ConfigureAwait(false))
            {
                using var owned = batch;
                using var points = columns.Read(batch);
                using var admitted = Take.Pooled(batch, neighbours.Admit(points).Rows);
                sorter.Add(admitted);
            }

            foreach (var batch in sorter.Finish())
            {
                yield return Project.Of(batch, schema, [.. Enumerable.Range(0, returned.Length), read.Length]);
            }
        }
    }
}
