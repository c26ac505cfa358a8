namespace Orleans.Partitions.Storage.Log.Writers;

/// <summary>
/// A commit of another writer that removed a file which we had already replaced. It should have failed. Instead the
/// rows that it meant to remove or move are still in our file, so they may be in the table twice.
/// </summary>
/// <param name="Version">The version that it made.</param>
/// <param name="Operation">Its name in the log.</param>
/// <param name="Engine">Its writer, if the log says.</param>
/// <param name="ReplacedIn">The version at which we had replaced the file.</param>
internal sealed record MissedConflict(long Version, string Operation, string? Engine, long ReplacedIn)
{
    public string Describe() =>
        $"Version {Version} ({Operation}, by {Engine ?? "another writer"}) removed a file that version {ReplacedIn} "
        + "had already replaced. Its writer missed that conflict, so rows may be doubled, or still there though it "
        + $"removed them. Upkeep has stopped. Restore version {Version - 1}, and run the later jobs again.";
}
