using Orleans.Partitions.Client.Queries.Operators;
using Orleans.Partitions.Client.Queries.Running;
using Orleans.Partitions.Core.Execution;

namespace Orleans.Partitions.Client.Queries.Plans;

/// <summary>Brings the rows of one or two tables together in buckets, shuffling only those that are not there already.</summary>
/// <param name="Venues">Where the buckets are worked on, in turn.</param>
/// <param name="Parties">The tables, which have the same number of buckets.</param>
internal sealed record Meeting(IReadOnlyList<Venue> Venues, IReadOnlyList<Party> Parties)
{
    private const int MostChosenBuckets = 256;
    private const long BucketRows = 250_000,
        BucketBytes = 16 << 20;

    /// <summary>Shuffles every row.</summary>
    public static Meeting Anew(params Party[] parties) =>
        new(
            [
                .. parties
                    .SelectMany(
                        party => party.Moving,
                        (party, group) => new Venue(party.Table.View.Head.Key, group.Owner)
                    )
                    .Distinct(),
            ],
            parties
        );

    /// <summary>Enough buckets for each one's hash table to stay near the processor's cache.</summary>
    public static int BucketsFor(long rows, long bytes, QueryOptions options) =>
        options.ShufflePartitions
        ?? (int)Math.Min(MostChosenBuckets, 1 + Math.Max(rows / BucketRows, bytes / BucketBytes));

    /// <summary>Runs the shuffles, and gives a task for each bucket that has rows, in order. <paramref name="work"/> may turn one down with null.</summary>
    public async Task<List<QueryTask>> GatherAsync(
        QueryRun run,
        Func<Arrival[], Operator?> work,
        CancellationToken cancellationToken
    )
    {
        var arrivals = new List<Func<int, Arrival>>();
        foreach (var party in Parties)
        {
            var tasks = party.Moving.Select(group =>
                party.Table.Task(group.Owner, new ShuffleWrite(party.Read(group.Files), party.Dealing))
            );
            arrivals.Add(Arrivals(party, await run.ShuffleAsync(tasks, cancellationToken).ConfigureAwait(false)));
        }

        return
        [
            .. from bucket in Enumerable.Range(0, Parties[0].Dealing.Buckets)
            let arrived = arrivals.Select(of => of(bucket)).ToArray()
            where arrived.Any(arrival => arrival.Count > 0)
            let root = work(arrived)
            where root is not null
            let venue = Venues[bucket % Venues.Count]
            select new QueryTask(venue.Table, venue.Owner, root),
        ];
    }

    private static Func<int, Arrival> Arrivals(Party party, Shuffled shuffled)
    {
        var schema = party.Read([]).Schema;
        return bucket =>
        {
            var files = party.InPlace?[bucket].ToList() ?? [];
            var moved = shuffled.BucketRows.GetValueOrDefault(bucket);
            Operator?[] parts =
            [
                files.Count > 0 ? party.Read(files) : null,
                moved > 0 ? new ShuffleRead(schema, shuffled.Sources, bucket) : null,
            ];
            return new Arrival(new Union(schema, [.. parts.OfType<Operator>()]), moved + files.Sum(file => file.Rows));
        };
    }
}
