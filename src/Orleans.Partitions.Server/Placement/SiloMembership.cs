using System.IO.Hashing;
using System.Runtime.InteropServices;

namespace Orleans.Partitions.Server.Placement;

/// <summary>The cluster's silos. They are named by endpoint, so a silo that restarts keeps its partitions.</summary>
internal sealed class SiloMembership(IClusterMembershipService membership)
{
    public SiloAddress[] Active =>
        [
            .. membership
                .CurrentSnapshot.Members.Values.Where(member => member.Status == SiloStatus.Active)
                .Select(member => member.SiloAddress)
                .Order(),
        ];

    public MembershipVersion Version => membership.CurrentSnapshot.Version;

    public static string NameOf(SiloAddress silo) => silo.Endpoint.ToString();

    /// <summary>Picks a silo by rendezvous hashing, so few keys change silo when one joins or leaves.</summary>
    public static string PickByHash(string key, IEnumerable<string> silos) =>
        silos.MaxBy(silo => XxHash3.HashToUInt64(MemoryMarshal.AsBytes((key + silo).AsSpan())))!;
}
