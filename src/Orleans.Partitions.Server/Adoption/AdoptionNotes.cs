using Orleans.Partitions.Core.Maintenance.Habits;
using Orleans.Partitions.Storage.Log;
using Orleans.Partitions.Storage.Log.Features;

namespace Orleans.Partitions.Server.Adoption;

/// <summary>What a user should know when they adopt a table.</summary>
internal static class AdoptionNotes
{
    private const string NothingIsDeleted =
        "No old version is deleted, so rewritten files take up storage twice until the table is vacuumed. "
        + "--keep-versions lets upkeep delete them, and 'partitions usage' says what that would free.";

    public static string[] Of(Snapshot table, TableSettings settings, WriterHabit writer)
    {
        string?[] notes = [writer.Sentence(), settings.KeepVersions is null ? NothingIsDeleted : null, Limit(table)];
        return [.. notes.OfType<string>()];
    }

    /// <summary>Why we can tidy the table's files but not add rows or take them out, if that is so.</summary>
    private static string? Limit(Snapshot table) =>
        TableRules.Of(table.Metadata).Refusal ?? table.Protocol.Refusal(table.Metadata, TableUse.Change)?.Message;
}
