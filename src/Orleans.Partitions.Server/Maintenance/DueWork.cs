using Orleans.Partitions.Core.Maintenance;
using Orleans.Partitions.Server.Catalog;

namespace Orleans.Partitions.Server.Maintenance;

/// <summary>
/// Waits for background work on a table with no silo and no lock. Only another writer's log is polled.
/// </summary>
internal static class DueWork
{
    // Timers stand still while a machine sleeps, so a long wait is cut into parts, each of which reads the clock.
    private static readonly TimeSpan LongestWait = TimeSpan.FromHours(1);

    /// <summary>The table, once work is due on it. Null if none will be until someone changes it.</summary>
    public static async Task<TableState?> WaitAsync(
        TableLog log,
        StoreOptions options,
        TimeProvider time,
        CancellationToken cancellationToken
    )
    {
        while (await log.RefreshAsync() is { } read)
        {
            var table = await log.ObserveAsync(read);
            var now = time.GetUtcNow();
            DateTimeOffset?[] dues = [MaintenancePlan.DueAt(table, options, now), ExpiryDueAt(table, now)];
            var isPolled = table.Writers is not null;
            if ((dues.Min() - now ?? (isPolled ? LongestWait : null)) is not { } wait)
            {
                break;
            }

            if (wait <= TimeSpan.Zero)
            {
                return table;
            }

            wait = wait < LongestWait ? wait : LongestWait;
            await (isPolled ? PollAsync(table, now + wait) : Task.Delay(wait, time, cancellationToken));
        }

        return null;

        async Task PollAsync(TableState table, DateTimeOffset until)
        {
            do
            {
                await Task.Delay(OtherWriters.PollInterval, time, cancellationToken);
            } while (time.GetUtcNow() < until && !await log.HasGrownAsync(table));
        }
    }

    private static DateTimeOffset? ExpiryDueAt(TableState table, DateTimeOffset now)
    {
        var plan = table.Expiry is { } rule ? ExpiryPlan.Create(rule, table.Manifest, now) : null;
        return plan?.Files.Count > 0 ? now : plan?.NextDue;
    }
}
