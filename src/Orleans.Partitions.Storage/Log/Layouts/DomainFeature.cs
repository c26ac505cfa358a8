using Orleans.Partitions.Storage.Log.Features;

namespace Orleans.Partitions.Storage.Log.Layouts;

/// <summary>Gives up the writer feature <c>domainMetadata</c>, which format 1 needs and format 2 does not.</summary>
internal static class DomainFeature
{
    private const int PlainWriter = 2;

    /// <summary>
    /// The lower protocol that a table of ours can have now that its layout is in files. Null if there is none.
    /// </summary>
    public static Protocol? LoweredProtocol(Snapshot table)
    {
        var isUnused = table is { Layout: not null, Domains.Count: 0, Metadata.HasOurProperties: true };
        var lowered = isUnused ? table.Protocol.WithoutDomains() : table.Protocol;
        return ReferenceEquals(lowered, table.Protocol) ? null : lowered;
    }

    /// <summary>The protocol without the feature, or the same object if it lacks the feature or must keep it.</summary>
    public static Protocol WithoutDomains(this Protocol protocol)
    {
        if (!protocol.WriterFeatures.Contains(DeltaFeatures.Domains) || protocol.Supports(DeltaFeatures.RowTracking))
        {
            return protocol;
        }

        string[] others = [.. protocol.WriterFeatures.Except([DeltaFeatures.Domains])];
        var isPlain = protocol.Reader == 1 && others.All(name => DeltaFeatures.Find(name)?.LegacyWriter <= PlainWriter);
        return isPlain ? new Protocol(1, PlainWriter, [], []) : protocol with { WriterFeatures = others };
    }
}
