using System.Numerics;

namespace Orleans.Partitions.Core.Maintenance;

/// <summary>
/// The time of one plan, in milliseconds since 1970. It remembers the first moment at which one of its answers will
/// change. Until then the same table gives the same plan, so there is no need to plan again.
/// </summary>
internal sealed class PlanClock(long now)
{
    /// <summary>The end of a pause may be noticed late by this fraction of its length.</summary>
    private const int LatenessShare = 8;

    public long Now => now;

    /// <summary>When to plan again. Null if time alone changes nothing.</summary>
    public long? Alarm { get; private set; }

    /// <summary>Whether a pause of that length has gone by since that time.</summary>
    public bool HasPassed(long since, TimeSpan pause)
    {
        var length = (long)pause.TotalMilliseconds;
        var end = since + length;
        if (end <= now)
        {
            return true;
        }

        // Rounding up lets the pauses of thousands of partitions end in a few plans.
        var grain = 1L << BitOperations.Log2((ulong)length / LatenessShare);
        WakeAt((end + grain - 1) / grain * grain);
        return false;
    }

    public void WakeAt(long time) => Alarm = Math.Min(time, Alarm ?? long.MaxValue);
}
