using Microsoft.Extensions.Time.Testing;
using Orleans.Partitions.Client.Protocol.Changes;
using Orleans.Partitions.Server.Changes.Turns;
using Orleans.Partitions.Server.Locks;
using Orleans.Partitions.Storage.Tables;

namespace Orleans.Partitions.Server.Tests.Changes;

public sealed class TurnQueueTests : IDisposable
{
    private readonly FakeTimeProvider _time = new();
    private readonly NoLocks _alone = new();
    private readonly TurnQueue _queue;
    private readonly Guid[] _holders = [.. Enumerable.Range(0, 5).Select(_ => Guid.NewGuid())];

    public TurnQueueTests() => _queue = new TurnQueue(_alone, _time);

    [Fact]
    public void Rewrites_WaitForOneChangeAtMost_AndLaterOnesCannotHoldUpTheNext()
    {
        Assert.True(Change(0));
        Assert.False(Change(1) || Rewrite(2) || Rewrite(3));

        _queue.End(_holders[0]);

        Assert.True(Rewrite(2) && Rewrite(3));
        Assert.False(Change(1) || Rewrite(4));

        _queue.End(_holders[2]);
        _queue.End(_holders[3]);

        Assert.True(Change(1));
        Assert.False(Rewrite(4));
    }

    [Fact]
    public void UpkeepsOwnTurn_LetsItsRewritesInPastAWaitingChange()
    {
        Assert.True(HasCome(_queue.TakeAsync(_holders[0], TurnKind.Upkeep)));

        Assert.False(Change(1));
        Assert.True(Rewrite(2));
    }

    [Fact]
    public void Turn_IsKeptWhileItsHolderCalls_AndLapsesAfterThat()
    {
        Assert.True(Change(0));
        _time.Advance(TurnQueue.LongestSilence);
        Assert.True(Change(0));
        _time.Advance(TurnQueue.LongestSilence);
        Assert.False(Change(1));

        _time.Advance(TimeSpan.FromSeconds(1));

        Assert.True(Change(1));
    }

    [Fact]
    public void LockOfAProcess_KeepsOthersOutWhileItIsRenewed()
    {
        using var folder = new TempFolder();
        Directory.CreateDirectory(folder[TableFolder.Private]);
        var (holder, waiter) = (new TurnLock(folder.Path, _time), new TurnLock(folder.Path, _time));
        Assert.True(holder.TryTake());
        Assert.False(waiter.TryTake());
        Assert.True(holder.IsAwaited());

        _time.Advance(2 * TurnQueue.LongestSilence);
        holder.Renew();
        Assert.False(waiter.TryTake());

        _time.Advance(2 * TurnQueue.LongestSilence);
        Assert.True(waiter.TryTake());
        holder.Release();
        waiter.Release();
    }

    public void Dispose()
    {
        _queue.Dispose();
        _alone.Dispose();
    }

    // A call returns true at once if the turn has come. Otherwise it waits for a second of real time, and gives false.
    private static bool HasCome(Task<bool> call) => call is { IsCompleted: true, Result: true };

    private bool Change(int holder) => HasCome(_queue.TakeAsync(_holders[holder], TurnKind.Change));

    private bool Rewrite(int holder) => HasCome(_queue.TakeForCommitAsync(_holders[holder]));
}
