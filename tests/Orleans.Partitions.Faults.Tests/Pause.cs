namespace Orleans.Partitions.Faults.Tests;

/// <summary>
/// A real pause that is part of a scenario, such as a slow disk or the gap between two moves. To wait for a result, use
/// <see cref="Wait"/> instead.
/// </summary>
internal static class Pause
{
    public static Task ForAsync(int milliseconds, CancellationToken cancellationToken = default) =>
        Task.Delay(TimeSpan.FromMilliseconds(milliseconds), TimeProvider.System, cancellationToken);
}
