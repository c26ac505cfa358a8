using Orleans.Partitions.Core.Text;

namespace Orleans.Partitions.Core.Maintenance;

/// <summary>Tells a user why a table that is not settled has not settled by itself.</summary>
internal static class UpkeepStatus
{
    /// <summary>One sentence. Null if the layout is broken, which the table's warnings explain.</summary>
    public static string? Of(UpkeepPlanner planner)
    {
        var (table, policy, ledger) = planner;
        if (table.Layout.IsBroken)
        {
            return null;
        }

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

        var deadRows = table.Files.Sum(file => file.DeadRows);
        if (deadRows > 0 && plan is { Steps: [], Unaffordable: [], Alarm: null })
        {
            return $"The files still hold {Units.Count(deadRows, "deleted row")}. "
                + "Upkeep rewrites a file once a fifth of its rows are deleted, and settle removes them all.";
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
