using Orleans.Partitions.Core.Rows.Sources;

namespace Orleans.Partitions.Core.Tests.Sources;

public class OrderedTests
{
    [Fact]
    public async Task Jobs_ThatFinishBackwards_ComeInOrder()
    {
        var finished = Enumerable.Range(0, 4).Select(_ => new TaskCompletionSource()).ToList();
        finished[3].SetResult();
        var jobs = Enumerable.Range(0, 3).Select(FinishAfterTheNext);

        Assert.Equal([0, 1, 2], await OrderedJobs.RunAsync(jobs, ahead: 3, CancellationToken.None).ToListAsync());

        Func<CancellationToken, Task<int>> FinishAfterTheNext(int job) =>
            async _ =>
            {
                await finished[job + 1].Task;
                finished[job].SetResult();
                return job;
            };
    }

    [Fact]
    public async Task AConsumerThatStops_LeavesNoResultOpenAndFewJobsStarted()
    {
        var made = new List<MemoryStream>();
        var jobs = Enumerable
            .Range(0, 1000)
            .Select(_ =>
            {
                var result = new MemoryStream();
                made.Add(result);
                return (Func<CancellationToken, Task<MemoryStream>>)(_ => Task.FromResult(result));
            });

        var first = await OrderedJobs.RunAsync(jobs, ahead: 4, CancellationToken.None).FirstAsync();

        Assert.InRange(made.Count, 1, 5);
        Assert.Equal([first], made.Where(result => result.CanRead));
    }
}
