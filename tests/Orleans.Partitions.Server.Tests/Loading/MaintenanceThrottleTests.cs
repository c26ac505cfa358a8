using Microsoft.Extensions.Time.Testing;
using Orleans.Partitions.Server.Ingest.Buffering;

namespace Orleans.Partitions.Server.Tests.Loading;

public sealed class MaintenanceThrottleTests
{
    private readonly FakeTimeProvider _time = new();

    [Fact]
    public void WithNoRowsArriving_MaintenanceIsNotLimited()
    {
        var throttle = new MaintenanceThrottle(cores: 2, _time);

        Assert.All(Ask(throttle, isMaintenance: true, times: 10), permit => Assert.True(permit.IsCompleted));
    }

    [Theory]
    [InlineData(1, 1)]
    [InlineData(2, 1)]
    [InlineData(5, 2)]
    [InlineData(16, 8)]
    public async Task WhileRowsArrive_MaintenanceHasHalfTheCores(int cores, int allowed)
    {
        var throttle = new MaintenanceThrottle(cores, _time);
        await throttle.AcquireAsync(isMaintenance: false);

        var permits = Ask(throttle, isMaintenance: true, times: allowed + 2);

        Assert.Equal(allowed, permits.Count(permit => permit.IsCompleted));
        (await permits[0]).Dispose();
        await permits[allowed];
        Assert.False(permits[allowed + 1].IsCompleted);
    }

    [Fact]
    public async Task UsersRows_NeverWait_AndFreeNoPermit()
    {
        var throttle = new MaintenanceThrottle(cores: 2, _time);
        await throttle.AcquireAsync(isMaintenance: false);
        var waiting = Ask(throttle, isMaintenance: true, times: 2)[1];

        foreach (var permit in Ask(throttle, isMaintenance: false, times: 10))
        {
            Assert.True(permit.IsCompleted);
            (await permit).Dispose();
        }

        Assert.False(waiting.IsCompleted);
        Assert.False(Ask(throttle, isMaintenance: true, times: 1)[0].IsCompleted);
    }

    [Fact]
    public async Task AfterALull_MaintenanceHasEveryCore_UntilRowsArriveAgain()
    {
        var throttle = new MaintenanceThrottle(cores: 2, _time);
        await throttle.AcquireAsync(isMaintenance: false);
        await throttle.AcquireAsync(isMaintenance: true);

        _time.Advance(MaintenanceThrottle.Lull);
        Assert.False(IsAdmitted());
        _time.Advance(TimeSpan.FromMilliseconds(1));
        Assert.True(IsAdmitted());
        await throttle.AcquireAsync(isMaintenance: false);
        Assert.False(IsAdmitted());

        bool IsAdmitted() => Ask(throttle, isMaintenance: true, times: 1)[0].IsCompleted;
    }

    private static Task<MaintenanceThrottle.Permit>[] Ask(
        MaintenanceThrottle throttle,
        bool isMaintenance,
        int times
    ) => [.. Enumerable.Range(0, times).Select(_ => throttle.AcquireAsync(isMaintenance).AsTask())];
}
