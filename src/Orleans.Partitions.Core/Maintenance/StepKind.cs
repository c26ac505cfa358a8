namespace Orleans.Partitions.Core.Maintenance;

/// <summary>What running a step involves.</summary>
internal enum StepKind
{
    /// <summary>
    /// Sends the inputs through <see cref="StepDecisions.RoutingFor"/>, and commits the outputs with the step's edit.
    /// </summary>
    Rewrite,

    /// <summary>
    /// Reads the inputs' keys, and commits the edit that <see cref="StepDecisions.SurveyAsync"/> gives.
    /// </summary>
    Survey,

    /// <summary>Commits the step's edit alone.</summary>
    Edit,
}
