using Orleans.Partitions.Server.Placement;

namespace Orleans.Partitions.Server.Tests.Silos;

public sealed class SiloBalanceTests
{
    [Fact]
    public void RandomSizes_EndEvenAfterFewMovesAndThenStay()
    {
        for (var seed = 0; seed < 200; seed++)
        {
            var random = new Random(seed);
            string[] silos = [.. Enumerable.Range(0, random.Next(2, 7)).Select(silo => $"s{silo}")];
            var partitions = Enumerable
                .Range(0, random.Next(20, 60) * silos.Length)
                .Select(index =>
                    (Name: $"p{index}", Bytes: (long)random.Next(64, 256), Home: silos[index % (silos.Length - 1)])
                )
                .ToList();

            var moves = SiloBalance.Plan(partitions, silos);

            var moved = partitions.ConvertAll(partition =>
                partition with
                {
                    Home = moves.GetValueOrDefault(partition.Name, partition.Home),
                }
            );
            var mean = (double)moved.Sum(partition => partition.Bytes) / silos.Length;
            Assert.All(silos, silo =>
                Assert.InRange(
                    moved.Where(partition => partition.Home == silo).Sum(partition => partition.Bytes),
                    0.9 * mean,
                    1.1 * mean
                )
            );
            Assert.InRange(moves.Count, 1, 1.2 * partitions.Count / silos.Length);
            Assert.Empty(SiloBalance.Plan(moved, silos));
        }
    }

    [Fact]
    public void OneLargePartition_IsNotPassedBackAndForth() =>
        Assert.Empty(SiloBalance.Plan([("large", 1000, "a"), ("small", 10, "b")], ["a", "b"]));

    [Fact]
    public void PartitionsOfASiloThatLeft_GoToTheLightest() =>
        Assert.Equal(
            new() { ["orphan"] = "b" },
            SiloBalance.Plan([("orphan", 50, "gone"), ("x", 100, "a"), ("y", 50, "b")], ["a", "b"])
        );
}
