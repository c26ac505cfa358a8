using System.IO.Hashing;
using System.Runtime.InteropServices;
using Apache.Arrow;
using Orleans.Partitions.Client.Protocol;
using Orleans.Partitions.Core.Maintenance;
using Orleans.Partitions.Core.Maintenance.Habits;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Core.Table.Layouts;
using Orleans.Partitions.Storage.Log;
using Orleans.Partitions.Storage.Log.Features;
using Orleans.Partitions.Storage.Log.Layouts;
using Orleans.Partitions.Storage.Log.Writers;

namespace Orleans.Partitions.Server.Catalog;

/// <summary>A table at one version: what its log says, and its files sorted into its layout.</summary>
internal sealed record TableState(TableKey Key, Snapshot Snapshot, Manifest Manifest)
{
    public long Version => Snapshot.Version;

    public Schema Schema => Snapshot.Metadata.Schema;

    public Layout Layout => Manifest.Layout;

    /// <summary>What is known of the table's other writers. Null until <see cref="OtherWriters"/> finds some.</summary>
    public WriterRecord? Writers { get; init; }

    /// <summary>The write budget, without the allowance that has built up since the log last recorded it.</summary>
    public Ledger Ledger => LedgerMarks.Read(this, now: 0);

    /// <summary>The rule by which old rows leave, or null if they stay.</summary>
    public ExpiryRule? Expiry => ExpiryRule.TryParse(Snapshot.Metadata.Expire);

    public TableHead Head =>
        new(Key, Version, Schema, Snapshot.Metadata.Codec)
        {
            PlainEncodings = Snapshot.Metadata.PlainEncodings,
            LastColumnId = Snapshot.Metadata.LastColumnId,
            Refusal = Snapshot.Refusal(TableUse.Compact)?.Message,
            KnowsChanges = true,
            AppendRefusal = Snapshot.Refusal(TableUse.Append)?.Message,
            ChangeRefusal = Snapshot.Refusal(TableUse.Change)?.Message,
            Rules = TableRules.Of(Snapshot.Metadata).Text,
        };

    public static TableState Of(string name, Snapshot snapshot)
    {
        var layout = snapshot.IsOurs
            ? Layout.Read(snapshot.LayoutParts, snapshot.LayoutSchema).With(snapshot.Metadata.Schema)
            : Layout.Unmanaged(snapshot.Metadata.Schema);
        var manifest = Manifest.Create(layout, snapshot.Files.Values);
        return new TableState(new TableKey(name, snapshot.Metadata.Id), snapshot, manifest);
    }

    /// <summary>The table at the next version, which that commit makes.</summary>
    public TableState Apply(Commit commit)
    {
        var next = Snapshot.Apply(commit);
        if (next.IsOurs != Snapshot.IsOurs)
        {
            return Of(Key.Name, next);
        }

        DataFile[] removed = [.. Snapshot.RemovedBy(commit)];
        DataFile[] added = [.. commit.Added.Select(file => next.Files[file.Path])];
        var layout = next.IsOurs
            ? Layout.With(commit.LayoutChanges, next.Metadata.Schema)
            : Layout.With(next.Metadata.Schema);
        return new TableState(Key, next, Manifest.With(layout, added, removed));
    }

    /// <summary>
    /// Whether the root region holds so much that writers must wait. Files that cannot be drained do not count,
    /// and nor do other writers' files, which upkeep may have to leave alone.
    /// </summary>
    public bool IsBacklogged(int mostFiles)
    {
        var root = Manifest.SetOf(Region.Root);
        if (root.Files.Count < mostFiles && root.Bytes < Limits.RootBytes)
        {
            return false;
        }

        var stuck = Problems();
        var counted = root.Files.Where(file => !file.IsForeign && !stuck.ContainsKey(file.Path)).ToList();
        return counted.Count >= mostFiles || counted.Sum(file => file.Bytes) >= Limits.RootBytes;
    }

    /// <summary>The planner of the table's upkeep at that time.</summary>
    public UpkeepPlanner Upkeep(DateTimeOffset now)
    {
        // Each append of ours leaves its writer's mark.
        var appends = Snapshot.Writers.Where(writer => !IsOwnMark(writer.Key));
        var habit = Writers?.Habit ?? WriterHabit.None;
        return new UpkeepPlanner(
            Manifest,
            Snapshot.Metadata.Upkeep,
            LedgerMarks.Read(this, now.ToUnixTimeMilliseconds())
        )
        {
            LastAppend = appends.Select(writer => writer.Value.Updated).Append(habit.LastAppend).Max(),
            Writer = habit,
            IsStopped = Writers?.Conflict is not null,
        };
    }

    /// <summary>Whether the table itself uses the <c>txn</c> of that name, so that it is no writer's.</summary>
    public static bool IsOwnMark(string name) => name == LayoutPointer.Name || LedgerMarks.IsLedgerName(name);

    public bool IsLive(string path) => Snapshot.Files.ContainsKey(path);

    /// <summary>A hash that changes whenever the layout does. It does not depend on the order of the parts.</summary>
    public ulong LayoutFingerprint()
    {
        var fingerprint = 0UL;
        foreach (var (name, text) in Snapshot.LayoutParts.Where(part => part.Key != ProblemsDomain.Name))
        {
            fingerprint ^= XxHash3.HashToUInt64(MemoryMarshal.AsBytes((name + text).AsSpan()));
        }

        return fingerprint;
    }

    /// <summary>The live files that maintenance cannot get past: the cause for each, by its path.</summary>
    public Dictionary<string, string> Problems() =>
        Snapshot.LayoutParts.TryGetValue(ProblemsDomain.Name, out var text)
            ? ProblemsDomain.Parse(text).Where(file => IsLive(file.Key)).ToDictionary()
            : [];
}
