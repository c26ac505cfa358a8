using Orleans.Partitions.Testing.Simulation;

namespace Orleans.Partitions.Core.Tests.Planning;

public sealed class YearTests
{
    // A plan looks at every partition, so they are large here. The benchmark "year" has the default band.
    private static readonly SizeBand Band = new() { MinBytes = 1L << 30, MaxBytes = 4L << 30 };

    [Theory]
    [InlineData("trickle", false)]
    [InlineData("trickle", true)]
    [InlineData("stream", false)]
    [InlineData("stream", true)]
    [InlineData("daily load", false)]
    [InlineData("daily load", true)]
    public void OnATerabyte_UpkeepKeepsItsBudget_FewFilesAndAShortBacklog(string name, bool hasRisingKeys)
    {
        var year = new Year(Workload.All.Single(workload => workload.Name == name), hasRisingKeys, Band, seed: 16);

        year.Run(reaction: TimeSpan.FromHours(12));

        Assert.InRange(year.MostOfBudget, double.Epsilon, 1);
        Assert.InRange(year.MostFilesPerPartition, 1, 8);
        Assert.InRange(year.LargestPartition, 1, Band.MaxBytes.Value);
        Assert.InRange(year.MostPendingBytes, 0, Year.TableBytes / 100);
        Assert.InRange(year.MostPendingFiles, 0, 2048);
    }
}
