using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Storage.Log.Features;
using Orleans.Partitions.Storage.Vectors;

namespace Orleans.Partitions.Storage.Log.Layouts;

/// <summary>
/// Puts a commit into its table's format, with no I/O. Writers state the parts of a layout as domains, which is how
/// format 1 stores them. For format 2 they are moved into a <see cref="LayoutFile"/>, and the commit names that file.
/// </summary>
internal static class LayoutCommit
{
    /// <summary>The start of the names of our domains, which are the names of a layout's parts too.</summary>
    private const string Ours = "orleans.partitions.";

    /// <summary>The commit as it must be stored. The basis is null for a table's first commit.</summary>
    public static Commit Prepare(Snapshot? basis, Commit commit)
    {
        var metadata = commit.Metadata ?? basis!.Metadata;
        if (!HasLayoutFiles(basis, commit) || commit.LayoutId == LayoutPointer.None)
        {
            return commit;
        }

        var changes = commit.Domains.Where(domain => IsOurs(domain.Key)).ToDictionary();
        var domains = commit.Domains.Where(domain => !IsOurs(domain.Key)).ToDictionary();
        if (basis is { Layout: null })
        {
            // The table is moving from format 1.
            foreach (var (name, text) in basis.Domains.Where(domain => IsOurs(domain.Key)))
            {
                changes.TryAdd(name, text);
                domains[name] = null;
            }
        }

        var before = basis?.Layout ?? StoredLayout.Empty;
        var settings = commit.Metadata is { IsAdopted: true } ? AdoptedSettings.TextOf(metadata) : null;
        if (settings is not null && settings != before.Parts.GetValueOrDefault(AdoptedSettings.Part))
        {
            changes[AdoptedSettings.Part] = settings;
        }

        var prepared = commit with
        {
            Domains = domains,
            Metadata = MetadataToLog(basis, commit),
            Protocol = ProtocolToLog(basis, commit),
        };
        if (changes.Count > 0)
        {
            var file = before.FileFor(changes, metadata.Id, commit.Id);
            var content = file.ToBytes();
            var id = LayoutPointer.IdOf((basis?.Version ?? -1) + 1, content);
            var revision = new LayoutRevision(before.FollowedBy(id, file), changes, content);
            return Pointing(prepared, id) with { Layout = revision };
        }

        var isRenewalDue = basis is not null && LayoutPointer.IsRenewalDue(basis, commit.Timestamp);
        return isRenewalDue ? Pointing(prepared, before.Id) : prepared;
    }

    /// <summary>The commit, made to name a layout file.</summary>
    public static Commit Pointing(Commit commit, long id) =>
        commit with
        {
            Writers = new Dictionary<string, long>(commit.Writers) { [LayoutPointer.Name] = id },
        };

    /// <summary>Whether the table keeps its layout in files once that commit is made.</summary>
    public static bool HasLayoutFiles(Snapshot? basis, Commit commit) =>
        basis?.Layout is not null
        || (commit.Metadata ?? basis!.Metadata) is { IsAdopted: true } or { HasOurProperties: true, Format: > 1 };

    /// <summary>The protocol that the commit states, if any. One that switches vectors on must list them.</summary>
    private static Protocol? ProtocolToLog(Snapshot? basis, Commit commit)
    {
        var stated = basis is null ? FirstProtocol(commit) : commit.Protocol;
        var switchesVectorsOn = commit.Metadata?.WantsVectors == true && basis?.Metadata.WantsVectors != true;
        return switchesVectorsOn
            ? (stated ?? commit.ProtocolAfter(basis!.Protocol)).With(DeltaFeatures.DeletionVectors)
            : stated;
    }

    private static Protocol FirstProtocol(Commit commit) =>
        (commit.Protocol ?? Protocol.Least).Covering(commit.Metadata!.Schema).WithoutDomains();

    private static bool IsOurs(string domain) => domain.StartsWith(Ours, StringComparison.Ordinal);

    private static TableMetadata? MetadataToLog(Snapshot? basis, Commit commit)
    {
        // A restore brings back the properties of format 1, and leaves the layout in its files.
        if ((commit.Metadata ?? basis!.Metadata) is { Format: 1 } restored)
        {
            return restored with { Format = TableFormat.WithLayoutFiles };
        }

        var changesOnlySettings = commit.Metadata is { IsAdopted: true } given && IsLoggedAlike(given, basis!.Metadata);
        return changesOnlySettings ? null : commit.Metadata;
    }

    private static bool IsLoggedAlike(TableMetadata one, TableMetadata other) =>
        (one.SchemaText, one.Name, one.Description) == (other.SchemaText, other.Name, other.Description)
        && one.Configuration.ToHashSet().SetEquals(other.Configuration);
}
