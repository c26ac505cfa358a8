namespace Orleans.Partitions.Server.Commits;

/// <summary>The changes that wait for a table's next commits, and which of them go together.</summary>
/// <remarks>
/// A rewrite that says <see cref="MaintenanceChange.MoreFollow"/> is <i>held</i>: it does not cause a commit until a
/// rewrite arrives that does not say so, or until <see cref="ReleaseHeld"/> is called.
/// </remarks>
internal sealed class WaitingChanges
{
    private readonly List<PendingChange> _changes = [];
    private readonly HashSet<PendingChange> _held = [];

    public void Add(PendingChange pending)
    {
        _changes.Add(pending);
        if (pending.Change is MaintenanceChange { MoreFollow: true })
        {
            _held.Add(pending);
        }
        else if (pending.Change is MaintenanceChange)
        {
            ReleaseHeld();
        }
    }

    public bool IsHeld(PendingChange pending) => _held.Contains(pending);

    public void ReleaseHeld() => _held.Clear();

    /// <summary>The oldest change that is not held, if any, with all that can share its commit.</summary>
    public List<PendingChange>? TakeNextGroup()
    {
        if (_changes.Find(pending => !IsHeld(pending)) is not { } first)
        {
            return null;
        }

        var group = _changes.FindAll(other => other == first || CommitDraft.CanShare(first.Change, other.Change));
        _changes.RemoveAll(group.ToHashSet().Contains);
        _held.ExceptWith(group);
        return group;
    }
}
