using System.Globalization;
using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Faults.Tests.Checking;

/// <summary>A data file as the log added it, with the ids that it really holds, in its order.</summary>
/// <param name="Path">Its path in the log.</param>
/// <param name="RegionTag">The text of its region, or null if it has no such tag.</param>
/// <param name="ClaimsOrder">Whether its tags say that it is sorted.</param>
/// <param name="Ids">Its live rows.</param>
internal sealed record StoredFile(string Path, string RegionTag, bool ClaimsOrder, long[] Ids)
{
    public bool HasVector { get; init; }

    /// <summary>The file that holds its deletion vector, if one does.</summary>
    public string VectorPath { get; init; }

    public Region Region => Region.Parse(RegionTag);

    public bool IsOfGroup => RegionTag?.Split(':')[0] is "group" or "union-group";

    /// <summary>The generation of its cell or group, or 0 in the root.</summary>
    public int Generation =>
        IsOfGroup ? int.Parse(RegionTag.Split(':')[1], CultureInfo.InvariantCulture) : Region.Generation;
}
