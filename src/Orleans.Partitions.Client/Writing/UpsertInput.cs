using Apache.Arrow;
using Orleans.Partitions.Client.Protocol.Changes;
using Orleans.Partitions.Core.Execution.Upserts;
using Orleans.Partitions.Core.Rows.Sources;

namespace Orleans.Partitions.Client.Writing;

/// <summary>An upsert's key and its keys to delete, checked against the table's columns.</summary>
internal sealed class UpsertInput
{
    /// <param name="rows">The rows to add, in the table's columns.</param>
    /// <param name="options">The options of an upsert.</param>
    public UpsertInput(RowSource rows, LoadOptions options)
    {
        var (on, newest) = (options.UpsertOn!, options.Newest);
        Key = new UpsertKey(rows.Schema, on, newest);
        RequireColumns(rows, newest is null ? on : [.. on, newest], "The input has");

        // A list of keys may be whole rows of another table, so its other columns are neither refused nor read.
        var given = options.DeleteKeys?.Bind(rows.Schema, mergeSchema: true);
        if (given is not null)
        {
            RequireColumns(given, on, "The keys to delete have");
        }

        Terms = new UpsertTerms(
            [.. on],
            newest,
            DeletesAreDated: newest is not null && given?.HasColumn(newest) == true
        );
        DeleteKeys = given is null ? new BatchSource(rows.Schema, []) : KeysOnly(given, rows.Schema);
    }

    public UpsertKey Key { get; }

    public UpsertTerms Terms { get; }

    /// <summary>
    /// The keys to delete, in the table's columns, of which those that matching does not read are null.
    /// </summary>
    public RowSource DeleteKeys { get; }

    /// <summary>Refuses options that do not go together.</summary>
    public static void RequireValid(LoadOptions options)
    {
        var fault = options switch
        {
            { UpsertOn: null, Newest: not null } =>
                "--newest chooses among the rows of a key, so it needs --upsert-on.",
            { UpsertOn: null, DeleteKeys: not null } => "--delete-keys needs --upsert-on, to name the key's columns.",
            _ => null,
        };
        if (fault is not null)
        {
            throw new InvalidOptionException(fault);
        }
    }

    // A load fills a missing column with nulls, which an upsert would take for keys.
    private static void RequireColumns(RowSource rows, IEnumerable<string> names, string subject)
    {
        if (rows.EstimatedRows != 0 && names.FirstOrDefault(name => !rows.HasColumn(name)) is { } missing)
        {
            throw new InvalidInputException(
                $"{subject} no column '{missing}', which the upsert matches rows by. Add it, or match by other columns."
            );
        }
    }

    private BoundSource KeysOnly(RowSource given, Schema table) => new(new BoundSource(given, Key.Schema), table);
}
