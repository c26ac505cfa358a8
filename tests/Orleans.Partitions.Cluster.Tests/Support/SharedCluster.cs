namespace Orleans.Partitions.Cluster.Tests.Support;

[CollectionDefinition(nameof(ComposeCluster), DisableParallelization = true)]
public sealed class SharedCluster : ICollectionFixture<ComposeCluster>;
