//! The environment variables by which programs detect CI, and which the step `hide ci` hides.

/// Each of these says that there is a CI, or which. Those that only carry a job's data, such as
/// `GITHUB_TOKEN`, are not among them, since the job may need them.
pub const CI_VARIABLES: &[&str] = &[
    "AC_APPCIRCLE",
    "AGOLA_GIT_REF",
    "APPCENTER_BUILD_ID",
    "APPVEYOR",
    "BITBUCKET_BUILD_NUMBER",
    "BITBUCKET_COMMIT",
    "BITRISE_IO",
    "BUDDY_WORKSPACE_ID",
    "BUILDKITE",
    "BUILD_BUILDID",
    "BUILD_ID",
    "BUILD_NUMBER",
    "CF_BUILD_ID",
    "CF_PAGES",
    "CI",
    "CIRCLECI",
    "CIRRUS_CI",
    "CI_APP_ID",
    "CI_BUILD_ID",
    "CI_BUILD_NUMBER",
    "CI_NAME",
    "CI_SERVER",
    "CI_XCODE_PROJECT",
    "CM_BUILD_ID",
    "CODEBUILD_BUILD_ARN",
    "CODEBUILD_BUILD_ID",
    "CONTINUOUS_INTEGRATION",
    "DRONE",
    "FORGEJO_ACTIONS",
    "GITEA_ACTIONS",
    "GITHUB_ACTION",
    "GITHUB_ACTIONS",
    "GITLAB_CI",
    "GO_PIPELINE_LABEL",
    "HARNESS_BUILD_ID",
    "HUDSON_URL",
    "JENKINS_URL",
    "NETLIFY",
    "PROW_JOB_ID",
    "RUN_ID",
    "SCREWDRIVER",
    "SEMAPHORE",
    "SYSTEM_TEAMFOUNDATIONCOLLECTIONURI",
    "TASKCLUSTER_ROOT_URL",
    "TEAMCITY_VERSION",
    "TF_BUILD",
    "TRAVIS",
    "VERCEL",
    "WOODPECKER",
    "bamboo_buildKey",
    "bamboo_planKey",
];

/// Returns true if this process's environment is that of a CI. `CI=false` is no sign of one.
pub fn is_under_ci() -> bool {
    CI_VARIABLES.iter().any(|name| {
        let value = std::env::var_os(name).unwrap_or_default();
        !value.is_empty() && value != "0" && !value.eq_ignore_ascii_case("false")
    })
}
