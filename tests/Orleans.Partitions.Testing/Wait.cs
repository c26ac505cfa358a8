using System.Runtime.CompilerServices;
using Xunit;

namespace Orleans.Partitions.Testing;

/// <summary>Waits for what happens in the background.</summary>
public static class Wait
{
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(2);

    public static Task Eventually(
        Func<bool> condition,
        TimeSpan? limit = null,
        [CallerArgumentExpression(nameof(condition))] string what = ""
    ) => Eventually(() => Task.FromResult(condition()), limit, what);

    /// <summary>
    /// Returns once the condition holds. The limit only ends a test that would hang, so it is generous.
    /// </summary>
    public static async Task Eventually(
        Func<Task<bool>> condition,
        TimeSpan? limit = null,
        [CallerArgumentExpression(nameof(condition))] string what = ""
    )
    {
        var time = TimeProvider.System;
        var started = time.GetTimestamp();
        for (var pause = 5; !await condition(); pause = Math.Min(pause * 2, 200))
        {
            if (time.GetElapsedTime(started) > (limit ?? Patience))
            {
                Assert.Fail($"This never came true: {what}");
            }

            await Task.Delay(TimeSpan.FromMilliseconds(pause), time);
        }
    }
}
