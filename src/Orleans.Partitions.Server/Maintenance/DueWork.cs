using Orleans.Partitions.Core.Maintenance;
using Orleans.Partitions.Server.Catalog;

namespace Orleans.Partitions.Server.Maintenance;

/// <summary>Waits for background work on a table with no silo, no lock and no polling.</summary>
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
        while (await log.RefreshAsync() is { } table)
        {
            var now = time.GetUtcNow();
            DateTimeOffset?[] dues = [MaintenancePlan.DueAt(table, options, now), ExpiryDueAt(table, now)];
            if (dues.Min() - now is not { } wait)
            {
                break;
            }

            if (wait <= TimeSpan.Zero)
            {
                return table;
            }

            await Task.Delay(wait < LongestWait ? wait : LongestWait, time, cancellationToken);
        }

        return null;
    }

    private static DateTimeOffset? ExpiryDueAt(TableState table, DateTimeOffset now)
    {
        var plan = table.Expiry is { } rule ? ExpiryPlan.Create(rule, table.Manifest, now) : null;
        return plan?.Files.Count > 0 ? now : plan?.NextDue;
    }
}
