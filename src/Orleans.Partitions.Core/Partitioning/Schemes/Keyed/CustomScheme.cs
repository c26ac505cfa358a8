using Orleans.Partitions.Core.Text;

namespace Orleans.Partitions.Core.Partitioning.Schemes.Keyed;

/// <summary>
/// A registered partitioner gives each row its cell. The layout stores the partitioner's <see cref="CustomRule"/>, so
/// the table can be read where the partitioner is not registered, and cannot be written by another under its name.
/// </summary>
internal static class CustomScheme
{
    public static Scheme Create(SchemeSpec spec)
    {
        var name = spec.Arguments.Trim();
        if (name.Length == 0)
        {
            throw new InvalidOptionException(
                "The custom scheme needs the name of a registered partitioner, as in custom:NAME."
            );
        }

        // The rule, and so the key, is unknown until planning has asked the partitioner.
        var rule = spec.Settings is null ? null : CustomRule.Parse(spec.Settings);
        if (rule is not null && rule.Columns.Any(column => column >= spec.Schema.FieldsList.Count))
        {
            throw new InvalidInputException($"A column that the partitioner '{name}' reads is gone.");
        }

        var key = new SchemeKey(spec.Schema, rule?.Columns ?? []);
        return new Scheme(spec.Name, key)
        {
            Text = $"{spec.Name}:{name}",
            Settings = rule?.ToString(),
            ComparableSettings = rule is null ? null : (rule with { Columns = [] }).ToString(),
            Routing = new CustomRouting(name, key, rule),
            PlanAsync = (request, _) => Task.FromResult(Plan(name, key, request)),
            Cells = new NumberedCells(),
            Describe = cell => $"{name} = {cell}",
            Advice = LabelScheme.Advice,
        };
    }

    private static CellPlan Plan(string name, SchemeKey key, CellRequest request)
    {
        var rule = CustomRule.Of(name, request.Partitioners.Require(name), key.Schema);
        if (request.Count is { } count && count != rule.Count)
        {
            throw new InvalidOptionException(
                $"The partitioner '{name}' makes {Units.Count(rule.Count, "partition")}. Leave the count out."
            );
        }

        return CellPlan.Of(NumberedCells.First(rule.Count)) with
        {
            Settings = rule.ToString(),
        };
    }
}
