using System.IO.Hashing;
using System.Runtime.InteropServices;

namespace Orleans.Partitions.Server.Placement;

/// <summary>The cluster's silos, named by their endpoints so that a silo that restarts keeps its partitions.</summary>
internal sealed class Silos(IClusterMembershipService membership)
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

    /// <summary>The silo that a key falls to by chance. Few keys fall elsewhere when a silo joins or leaves.</summary>
    public static string Draw(string key, IEnumerable<string> silos) =>
        silos.MaxBy(silo => XxHash3.HashToUInt64(MemoryMarshal.AsBytes((key + silo).AsSpan())))!;
}
