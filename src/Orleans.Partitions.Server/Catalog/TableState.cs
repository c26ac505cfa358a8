using System.IO.Hashing;
using System.Runtime.InteropServices;
using System.Text.Json.Nodes;
using Apache.Arrow;
using Orleans.Partitions.Client.Protocol;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Core.Table.Layouts;
using Orleans.Partitions.Storage.Log;

namespace Orleans.Partitions.Server.Catalog;

/// <summary>A table at one version: what its log says, and its files sorted into its layout.</summary>
internal sealed record TableState(TableKey Key, Snapshot Snapshot, Manifest Manifest)
{
    public const string ProblemsDomain = "orleans.partitions.problems";

    public long Version => Snapshot.Version;

    public Schema Schema => Snapshot.Metadata.Schema;

    public Layout Layout => Manifest.Layout;

    public TableHead Head =>
        new(Key, Version, Schema, Snapshot.Metadata.Codec)
        {
            PlainEncodings = Snapshot.Metadata.PlainEncodings,
            Refusal = Snapshot.Protocol.WriteRefusal(Snapshot.Metadata)?.Message,
        };

    public static TableState Of(string name, Snapshot snapshot) =>
        new(
            new TableKey(name, snapshot.Metadata.Id),
            snapshot,
            Manifest.Create(
                Layout.Read(snapshot.Domains, snapshot.LayoutSchema).With(snapshot.Metadata.Schema),
                snapshot.Files.Values
            )
        );

    public TableState Apply(Commit commit)
    {
        var next = Snapshot.Apply(commit);
        DataFile[] removed = [.. Snapshot.RemovedBy(commit)];
        DataFile[] added = [.. commit.Added.Select(file => next.Files[file.Path])];
        return new TableState(
            Key,
            next,
            Manifest.With(Layout.With(commit.Domains, next.Metadata.Schema), added, removed)
        );
    }

    /// <summary>Whether the root region holds so much that writers must wait. Files that cannot be drained do not count.</summary>
    public bool IsBacklogged(int mostFiles)
    {
        const long MostBytes = 4L << 30;
        var root = Manifest.SetOf(Region.Root);
        var stuck = Problems().Keys.Select(path => Snapshot.Files[path]).Where(file => file.Region.IsRoot).ToList();
        return root.Files.Count - stuck.Count >= mostFiles || root.Bytes - stuck.Sum(file => file.Bytes) >= MostBytes;
    }

    public bool IsLive(string path) => Snapshot.Files.ContainsKey(path);

    /// <summary>Changes whenever the layout does.</summary>
    public ulong LayoutFingerprint() =>
        Snapshot
            .Domains.Where(domain => domain.Key != ProblemsDomain)
            .Aggregate(0UL, (sum, domain) =>
                sum ^ XxHash3.HashToUInt64(MemoryMarshal.AsBytes((domain.Key + domain.Value).AsSpan()))
            );

    /// <summary>Why maintenance could not get past a live file, by its path.</summary>
    public Dictionary<string, string> Problems()
    {
        try
        {
            return Snapshot.Domains.TryGetValue(ProblemsDomain, out var text)
                ? JsonNode
                    .Parse(text)!
                    .AsObject()
                    .Where(file => IsLive(file.Key))
                    .ToDictionary(file => file.Key, file => file.Value?.ToString() ?? "")
                : [];
        }
        catch (Exception error) when (error is System.Text.Json.JsonException or InvalidOperationException)
        {
            throw new TableDamagedException(
                $"The domain {ProblemsDomain} cannot be read from the table's log: {error.Message}",
                error
            );
        }
    }

    public static string SpellProblems(Dictionary<string, string> problems) =>
        new JsonObject(problems.Select(file => KeyValuePair.Create(file.Key, (JsonNode?)file.Value))).ToJsonString();
}
