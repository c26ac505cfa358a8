namespace Orleans.Partitions.Server.Tests;

/// <summary>Does something the first time that a load reports that stage.</summary>
internal sealed class OnStage(WorkStage stage, Action action) : IProgress<WorkProgress>
{
    private int _times;

    public void Report(WorkProgress value)
    {
        if (value.Stage == stage && Interlocked.Increment(ref _times) == 1)
        {
            action();
        }
    }
}
