namespace Orleans.Partitions.Faults.Tests.Model;

[Trait("Suite", "Long")]
public sealed class ModelTests
{
    public static TheoryData<int, VectorUse> Seeds =>
        [.. Enumerable.Range(Campaign.FirstSeed, Campaign.ModelSeeds).Select(seed => (seed, (VectorUse)(seed % 3)))];

    [Theory]
    [MemberData(nameof(Seeds))]
    public async Task EveryVersion_EqualsThePlainModel_ForOurReaderAndForClickHouse(int seed, VectorUse vectors)
    {
        using var run = new ModelRun(seed, vectors);
        await run.PlayAndCheckAsync();
    }
}
