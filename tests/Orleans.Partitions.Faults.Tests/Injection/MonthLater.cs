namespace Orleans.Partitions.Faults.Tests.Injection;

/// <summary>A clock by which the log's retention has passed for all that is written today.</summary>
internal sealed class MonthLater : TimeProvider
{
    public override DateTimeOffset GetUtcNow() => base.GetUtcNow().AddDays(31);
}
