using Orleans.Partitions.Core.Maintenance;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Storage.Log;

namespace Orleans.Partitions.Server.Catalog;

/// <summary>
/// Keeps a table's <see cref="Ledger"/> in its log, as one <c>txn</c> action for each number. Every Delta writer
/// carries such actions through its checkpoints, and none conflicts with them.
/// </summary>
internal static class LedgerMarks
{
    public const string Prefix = "orleans.partitions.ledger/";

    /// <summary>The name of the mark whose number is the version that the last restore made.</summary>
    public const string Restored = Prefix + "restored";

    private const string Appended = Prefix + "appended";
    private const string Written = Prefix + "written";
    private const string Credit = Prefix + "credit";
    private const string TableBytes = Prefix + "size";

    public static bool IsLedgerName(string writer) => writer.StartsWith(Prefix, StringComparison.Ordinal);

    /// <summary>
    /// The mark of the last change. Null if no row has been changed, except by expiry or another engine.
    /// </summary>
    public static WriterMark? LastChange(Snapshot snapshot) => Find(snapshot, ChangeInfo.LastChangeMark);

    /// <summary>The table's ledger at that time. One that was never written, or has been lost, starts anew.</summary>
    public static Ledger Read(TableState table, long now)
    {
        var ledger = Stored(table.Snapshot) ?? Ledger.Opening(table.Manifest.Bytes, table.Snapshot.Metadata.Created);
        return ledger.At(table.Manifest, now);
    }

    /// <summary>The commit, with the ledger that follows from it unless the table's growth will tell that.</summary>
    /// <param name="commit">The commit.</param>
    /// <param name="basis">The table before it, or null if it creates the table.</param>
    /// <param name="chargedBytes">The bytes of the files that it adds at the budget's expense.</param>
    /// <param name="remains">The files that it adds for the rows that a change leaves. They earn no credit.</param>
    public static Commit AddTo(Commit commit, TableState? basis, long chargedBytes, DataFile[] remains)
    {
        if (basis is not null && !MustRecord(commit, basis))
        {
            return commit;
        }

        var before = Before(commit, basis);
        var removedBytes = basis?.Snapshot.RemovedBy(commit).Sum(file => file.Bytes) ?? 0;
        var after = commit.DataChange
            ? before.AfterChange(
                [.. commit.Added.ExceptBy(remains.Select(file => file.Path), file => file.Path)],
                removedBytes - remains.Sum(file => file.Bytes)
            )
            : before.AfterRewrite(commit.Added.Sum(file => file.Bytes), removedBytes, chargedBytes);
        var marks = new Dictionary<string, long>(commit.Writers)
        {
            [Appended] = after.Appended,
            [Written] = after.Written,
            [Credit] = after.Credit,
            [TableBytes] = after.TableBytes,
        };
        return commit with { Writers = marks };
    }

    private static Ledger Before(Commit commit, TableState? basis)
    {
        var opening = Ledger.Opening(0, commit.Timestamp);
        if (basis is null)
        {
            return opening;
        }

        // An adopted table's files count as appended, so they earn the credit that it takes to put them in order.
        return basis.Snapshot.IsOurs ? Read(basis, commit.Timestamp) : opening.At(basis.Manifest, commit.Timestamp);
    }

    private static bool MustRecord(Commit commit, TableState basis) =>
        !basis.Snapshot.IsOurs
        || commit.Removed.Count > 0
        || (commit.Added.Count > 0 && (basis.Manifest.Bytes == 0 || Stored(basis.Snapshot) is null));

    private static Ledger? Stored(Snapshot snapshot) =>
        Find(snapshot, Appended) is { } appended
        && Find(snapshot, Written) is { } written
        && Find(snapshot, Credit) is { } credit
        && Find(snapshot, TableBytes) is { } size
            ? new Ledger(appended.Sequence, written.Sequence, credit.Sequence, size.Sequence, credit.Updated)
            : null;

    private static WriterMark? Find(Snapshot snapshot, string name) =>
        snapshot.Writers.GetValueOrDefault(name) is { Sequence: >= 0 } mark ? mark : null;
}
