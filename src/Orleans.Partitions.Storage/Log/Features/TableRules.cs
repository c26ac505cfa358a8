using System.Runtime.CompilerServices;
using System.Text.Json;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Core.Execution.Filters;
using Orleans.Partitions.Core.Table.Rules;

namespace Orleans.Partitions.Storage.Log.Features;

/// <summary>
/// Reads from a table's metadata what its new rows must obey. A rule that this release cannot check exactly bars new
/// rows, and nothing else: a compaction and a delete leave every row that stays as it was.
/// </summary>
internal sealed class TableRules
{
    private const string ConstraintPrefix = "delta.constraints.";

    // Every append asks for the rules, and the metadata seldom changes.
    private static readonly ConditionalWeakTable<TableMetadata, TableRules> Known = [];

    private readonly TableMetadata _table;
    private readonly List<Constraint> _constraints = [];
    private readonly List<ComputedColumn> _mustBeGiven = [];

    // Every rule that a stored row obeys, in words, whether or not it can be checked here.
    private readonly HashSet<string> _stated = [];

    private TableRules(TableMetadata table)
    {
        _table = table;
        foreach (var field in table.Fields)
        {
            ReadField(field);
        }

        foreach (var (key, sql) in table.Configuration.OrderBy(property => property.Key, StringComparer.Ordinal))
        {
            if (key.StartsWith(ConstraintPrefix, StringComparison.OrdinalIgnoreCase))
            {
                AddCondition(DeltaFeatures.CheckConstraints, $"constraint '{key[ConstraintPrefix.Length..]}'", sql);
            }
        }

        var required = table.Fields.Where(field => !field.IsNullable).Select(field => field.Path);
        Text = new RowRules([.. required], _constraints, _mustBeGiven).ToText();
    }

    /// <summary>The <see cref="RowRules"/> that can be checked, as text.</summary>
    public string Text { get; }

    /// <summary>Why this release must add no row to the table, or null if it may.</summary>
    public string? Refusal { get; private set; }

    public static TableRules Of(TableMetadata table) => Known.GetValue(table, metadata => new TableRules(metadata));

    /// <summary>Refuses to bring back the rows of an earlier version, unless it had each of these rules.</summary>
    public void RequireObeyedBy(Snapshot earlier)
    {
        if (_stated.Except(Of(earlier.Metadata)._stated).FirstOrDefault() is { } rule)
        {
            throw new UnsupportedTableException(
                $"The table has a rule that version {earlier.Version} lacked, and its rows may break it: {rule}. "
                    + "Restore with the engine that made the rule, or drop the rule there first."
            );
        }
    }

    /// <summary>An invariant is JSON inside a string. Text that is not gives itself, which is no condition.</summary>
    private static string ExpressionOf(JsonElement invariant)
    {
        try
        {
            return JsonElement
                .Parse(invariant.ToString())
                .GetProperty("expression")
                .GetProperty("expression")
                .ToString();
        }
        catch (Exception error) when (error is JsonException or KeyNotFoundException or InvalidOperationException)
        {
            return invariant.ToString();
        }
    }

    private void ReadField(DeltaField field)
    {
        var name = string.Join('.', field.Path);
        if (!field.IsNullable)
        {
            _stated.Add($"column '{name}' is NOT NULL");
        }

        if (field.Metadata.TryGetValue("delta.invariants", out var invariant))
        {
            AddCondition(DeltaFeatures.Invariants, $"invariant on '{name}'", ExpressionOf(invariant));
        }

        if (field.Metadata.TryGetValue("delta.generationExpression", out var expression))
        {
            var rule = $"column '{name}' is generated as {expression}";
            _stated.Add(rule);
            Refuse(DeltaFeatures.GeneratedColumns, rule);
        }

        if (field.Metadata.ContainsKey("delta.identity.start"))
        {
            if (field.Metadata.GetValueOrDefault("delta.identity.allowExplicitInsert").ValueKind != JsonValueKind.True)
            {
                Refuse(DeltaFeatures.IdentityColumns, $"column '{name}' is always generated as an identity");
            }

            _mustBeGiven.Add(new ComputedColumn(field.Path[0], DeltaFeatures.IdentityColumns));
        }

        if (field.Metadata.ContainsKey("CURRENT_DEFAULT"))
        {
            _mustBeGiven.Add(new ComputedColumn(field.Path[0], DeltaFeatures.ColumnDefaults));
        }

        if (field is { IsNullable: false, Path: [var column] } && IsTextPartitionColumn(column))
        {
            // An empty partition value reads back as null.
            var quoted = column.Replace("`", "``", StringComparison.Ordinal);
            _constraints.Add(new Constraint("NOT NULL on a partition column", $"`{quoted}` <> ''"));
        }
    }

    private bool IsTextPartitionColumn(string name) =>
        _table.Schema.GetFieldByName(name) is { DataType: StringType } column && column.IsPartitionColumn();

    private void AddCondition(string feature, string name, string sql)
    {
        _stated.Add($"{name} is {sql}");
        if (SparkConditions.ToFilter(sql, _table.Schema) is { } filter)
        {
            _constraints.Add(new Constraint(name, filter));
        }
        else
        {
            Refuse(feature, $"{name} is {sql}");
        }
    }

    private void Refuse(string feature, string rule) =>
        Refusal ??=
            $"The table uses the Delta feature '{feature}': its {rule}. This release cannot work that out as Spark "
            + "does, so it adds no row to the table. Add rows with the engine that made the rule, or drop it there.";
}
