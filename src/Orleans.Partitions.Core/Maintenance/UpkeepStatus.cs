using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Core.Text;

namespace Orleans.Partitions.Core.Maintenance;

/// <summary>Tells a user why a table that is not settled has not settled by itself.</summary>
internal static class UpkeepStatus
{
    /// <summary>A sentence or two. Null if the layout is broken, which the table's warnings explain.</summary>
    public static string? Of(UpkeepPlanner planner)
    {
        if (planner.Table.Layout.IsBroken)
        {
            return null;
        }

        var deadRows = planner.Table.Files.Sum(file => file.DeadRows);
        return deadRows == 0
            ? Reason(planner)
            : $"The files still hold {Units.Count(deadRows, "deleted row")}. {Reason(planner)}";
    }

    private static bool HasOnlyDeadRowsLeft(Manifest table) =>
        table.PendingRows == 0
        && Planner
            .Plan(table, new PlanContext { Urgency = Urgency.Settle })
            .All(step => step is { Operation: Step.Compact, Inputs: [{ DeadRows: > 0 }] });

    private static string Reason(UpkeepPlanner planner)
    {
        var (table, policy, ledger) = planner;
        if (planner.IsStopped)
        {
            return "Upkeep has stopped until the table is restored.";
        }

        if (policy.Mode == UpkeepMode.Manual)
        {
            return "Upkeep is manual, so the work waits for settle.";
        }

        if (policy.Hours is { } hours && !hours.Contains(DateTimeOffset.FromUnixTimeMilliseconds(ledger.Time)))
        {
            return $"Upkeep waits for its hours, {hours} UTC.";
        }

        var plan = planner.Plan(new PlanContext());
        if (plan.Steps.Count == 0 && planner.WaitsForWriter())
        {
            return "Upkeep keeps out of the way of another writer that changes rows. Settle does not.";
        }

        if (plan is { Steps: [], Unaffordable: [] } && HasOnlyDeadRowsLeft(table))
        {
            return "Upkeep rewrites a file only once a fifth of its rows are deleted.";
        }

        if (plan.Steps.Count > 0 || plan.Unaffordable.Count == 0)
        {
            return "Upkeep goes on while a store or a silo has the table open, and ends after rows stop arriving.";
        }

        var price = Units.Size(plan.Unaffordable.Sum(step => step.Price));
        var allowance = Units.Size(Ledger.DailyAllowance(table.Bytes));
        return $"Upkeep waits for the write budget: it has {price} to write, and is allowed {allowance} a day.";
    }
}
