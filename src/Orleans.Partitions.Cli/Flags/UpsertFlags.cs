using System.CommandLine;
using Orleans.Partitions.Cli.Running;

namespace Orleans.Partitions.Cli.Flags;

/// <summary>The flags that make a load an upsert.</summary>
internal static class UpsertFlags
{
    private static readonly Option<string?> On = Flag.Text(
        "--upsert-on",
        "COLS",
        "An input row replaces the rows that have its values in these columns."
    );
    private static readonly Option<string?> Newest = Flag.Text(
        "--newest",
        "COL",
        "Of the rows with one key, in the input or the table, the one that is greatest in this column stays."
    );
    private static readonly Option<string[]> DeleteKeys = Flag.Repeated(
        "--delete-keys",
        "INPUT",
        "Also delete the rows whose keys are in this file, in the same commit. It needs only the key's columns."
    );

    public static Option[] All => [On, Newest, DeleteKeys];

    /// <summary>
    /// The load's options with those of the flags. Keys are read as the load's input is, but with no declared types,
    /// and none is set aside.
    /// </summary>
    public static LoadOptions AddTo(LoadOptions options, Session session, InputOptions input)
    {
        var line = session.Line;
        var keyFiles = line.GetValue(DeleteKeys) ?? [];
        if (keyFiles.Contains("-") && line.GetRequiredValue(InputFlags.Paths).Contains("-"))
        {
            throw new InvalidOptionException("Standard input can bring the rows or the keys to delete, but not both.");
        }

        var keys = input with
        {
            RejectTo = null,
            Schema = null,
            AreKeysToDelete = true,
            Notice = session.Terminal.Note,
        };
        return options with
        {
            UpsertOn = line.List(On),
            Newest = line.GetValue(Newest),
            DeleteKeys = keyFiles is [] ? null : InputFiles.Open(keyFiles, keys),
        };
    }
}
