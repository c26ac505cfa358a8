namespace Orleans.Partitions.Cluster.Tests.Compatibility;

/// <summary>
/// <c>.ci/run</c> runs these early, while a core is idle, so that the other tests find the releases built.
/// </summary>
[Trait("Suite", "Long")]
public sealed class ReleaseTests
{
    [Theory]
    [MemberData(nameof(Release.Commits), MemberType = typeof(Release))]
    public void ReleasedCommit_BuildsItsCommandAndItsSilo(string commit)
    {
        var release = Release.Of(commit);

        Assert.True(File.Exists(release.Command));
        Assert.True(File.Exists(release.SiloHost));
    }
}
