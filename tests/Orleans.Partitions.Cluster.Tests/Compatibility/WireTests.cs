using Microsoft.Extensions.DependencyInjection;
using Orleans.Serialization;
using Orleans.Serialization.TypeSystem;

namespace Orleans.Partitions.Cluster.Tests.Compatibility;

/// <summary>Released clients and silos send these names and fields, and have stored them as grain state.</summary>
public sealed class WireTests
{
    [Theory]
    [MemberData(nameof(Release.Commits), MemberType = typeof(Release))]
    public void EveryReleasedNameAndField_IsStillThere(string commit)
    {
        using var services = new ServiceCollection().AddSerializer().AddPartitionSerialization().BuildServiceProvider();
        var listing = new WireListing(services.GetRequiredService<TypeConverter>());

        var today = listing.Of([typeof(IPartitionTable).Assembly, typeof(EmbeddedStore).Assembly]).ToList();

        // A release keeps this file as its fixture.
        File.WriteAllLines(Repository.Path("artifacts/wire.txt"), today);
        var lost = File.ReadLines(Repository.Path($"tests/fixtures/wire/{commit}.txt")).Except(today).ToList();
        Assert.True(lost.Count == 0, $"These were released, and are gone or changed:\n{string.Join('\n', lost)}");
    }
}
