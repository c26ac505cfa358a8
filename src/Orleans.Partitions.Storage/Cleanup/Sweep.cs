using Orleans.Partitions.Storage.Log;
using Orleans.Partitions.Storage.Objects;
using Orleans.Partitions.Storage.Tables;

namespace Orleans.Partitions.Storage.Cleanup;

/// <summary>
/// Lists the data folders for what the log cannot show: the files of failed attempts, and those whose entries another
/// writer has cleaned away.
/// </summary>
internal static class Sweep
{
    // This bounds a sweep's memory. The oldest files are taken, and a file that stays becomes one of them in time.
    private const int MostCandidates = 100_000;

    /// <summary>
    /// The files that are not live and are too old to be committed, by path, and the bytes of all that are not live.
    /// Their age is taken at <paramref name="now"/>, which is by storage's clock, as the files' own times are.
    /// </summary>
    public static async Task<(Dictionary<string, ObjectInfo> Candidates, long ReplacedBytes)> ListAsync(
        IObjectStore table,
        Snapshot head,
        DateTimeOffset now,
        CancellationToken cancellationToken
    )
    {
        var live = DataObjects.NeededBy(table, head).ToHashSet();
        var youngestFirst = new PriorityQueue<ObjectInfo, TimeSpan>();
        var bytes = 0L;
        await foreach (var file in DataFolders.ListAsync(table, head, cancellationToken))
        {
            if (live.Contains(file.Path) || file.Modified > now)
            {
                continue;
            }

            bytes += file.Length;
            if (now - file.Modified > Vacuum.LongestAttempt + Vacuum.ClockSkew)
            {
                youngestFirst.Enqueue(file, now - file.Modified);
            }

            if (youngestFirst.Count > MostCandidates)
            {
                youngestFirst.Dequeue();
            }
        }

        return (youngestFirst.UnorderedItems.Select(item => item.Element).ToDictionary(file => file.Path), bytes);
    }
}
